package sccp

import (
	"runtime"
	"sync/atomic"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// A counter counts the units that it is given, and passes on the first.
type counter struct {
	atomic.Int64
	first chan Unit
}

func (c *counter) Returned(Unit, ReturnCause) {}
func (c *counter) Deliver(u Unit) {
	if c.Add(1) == 1 {
		c.first <- u
	}
}

// BenchmarkRouting measures what the route table costs for each message.
func BenchmarkRouting(b *testing.B) {
	start := func(config Config) (*Endpoint, *counter) {
		e, user := must.Get(NewEndpoint(config)), &counter{first: make(chan Unit, 1)}
		must.Do(b, e.Start(user))
		b.Cleanup(e.Close)
		return e, user
	}
	hlr, user := start(hlrConfig(m3ua.Config{Listen: []string{loopback}}))
	vlr, _ := start(Config{Title: vlrTitle, PointCode: 2, Subsystems: []SSN{VLR}, AssumedPointCode: 1, M3UA: m3ua.Config{Connect: hlr.ListenURLs()}})
	must.Do(b, vlr.Send(Unit{Local: vlrAddress, Remote: must.Get(vlr.AwaitRoute(b.Context(), hlrAddress, Routine)), Data: abort}))
	request := <-user.first
	b.Run("answer", func(b *testing.B) {
		for b.Loop() {
			for hlr.Send(request) != nil { // the queue is full
				runtime.Gosched()
			}
		}
	})
	b.Run("open", func(b *testing.B) {
		for b.Loop() {
			must.Get(hlr.AwaitRoute(b.Context(), vlrAddress, Routine))
		}
	})
}
