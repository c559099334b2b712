package httpapi

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/roamlog/roamlog/commands"
)

// maxWaitForTurn is how long a question waits before it gets a 503.
const maxWaitForTurn = 30 * time.Second

var errNoTurn = fmt.Errorf("%w: too many questions about the past at once", commands.ErrOverloaded)

// questionSlots bound the questions that read the journal at once, so that they leave
// cores to signalling.
type questionSlots chan struct{}

// newQuestionSlots gives questions one core in four, or one if there are fewer.
func newQuestionSlots() questionSlots { return make(questionSlots, max(1, runtime.GOMAXPROCS(0)/4)) }

// inTurn runs ask when its turn has come.
func inTurn[T any](ctx context.Context, t questionSlots, ask func() (T, error)) (none T, _ error) {
	select {
	case t <- struct{}{}:
		defer func() { <-t }()
		return ask()
	case <-time.After(maxWaitForTurn):
		return none, errNoTurn
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
