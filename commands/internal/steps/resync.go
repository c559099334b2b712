package steps

import (
	"github.com/roamlog/roamlog/subscriber"
)

// A Resync is a challenge, and the answer with which a SIM refused it.
type Resync struct {
	RAND subscriber.RAND
	AUTS subscriber.AUTS
}
