package writer

import (
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A Procedure decides command C. It must neither change the record nor keep a
// pointer to it. Its error is a refusal: an outcome like any other, whose events
// are recorded too.
type Procedure[C, Reply any] func(*projections.Subscriber, C, Situation) (Reply, []events.Data, error)

// A WideProcedure decides a command that concerns the whole register.
type WideProcedure[C, Reply any] func(*projections.Registry, C, Situation) (Reply, []events.Data, error)

// None is the command or the reply of a procedure that needs none.
type None struct{}

// A Situation is all that a procedure may know besides its subscriber.
type Situation struct {
	By events.Origin
	// Now is what the clock reads. After a step it can be earlier than a time in the record.
	Now    time.Time
	Random uint64
	Others Others
}

// After returns the time at which a timer that starts now runs out.
func (in Situation) After(d time.Duration) time.Time { return in.Now.Add(d).Truncate(time.Microsecond) }

// Others is the state beyond one subscriber's record. A reply that depends on it
// can reveal any event, and so waits for all. Its methods are those of
// [projections.Views].
type Others interface {
	Holder(subscriber.Number) subscriber.IMSI
	Followers(subscriber.ProfileName) int
	Sharing(*subscriber.Profile) int
	Taken(subscriber.TMSI) bool
	Registry() *projections.Registry
	Seq() uint64
	Time() time.Time
}

// consulted notes whether a procedure looked at the others.
type consulted struct {
	views  *projections.Views
	looked bool
}

func (c *consulted) look() *projections.Views {
	c.looked = true
	return c.views
}

func (c *consulted) Holder(n subscriber.Number) subscriber.IMSI { return c.look().Holder(n) }
func (c *consulted) Followers(n subscriber.ProfileName) int     { return c.look().Followers(n) }
func (c *consulted) Sharing(p *subscriber.Profile) int          { return c.look().Sharing(p) }
func (c *consulted) Taken(t subscriber.TMSI) bool               { return c.look().Taken(t) }
func (c *consulted) Registry() *projections.Registry            { return c.look().Registry() }
func (c *consulted) Seq() uint64                                { return c.look().Seq() }
func (c *consulted) Time() time.Time                            { return c.look().Time() }
