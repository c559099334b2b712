package dialogue

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// A priority is a group of contexts in table 5.1/1. The lowest is shed first.
type priority int64

const (
	lowestPriority priority = iota // the foot of the table, and whatever it lacks
	subscriberInput
	locationServices
	terminatingTraffic
	shortMessages
	mobility
)

func priorityOf(name gsmmap.ContextName) priority {
	const istAlerting, reporting, callCompletion, locationSvcGateway = 4, 7, 8, 37
	switch name {
	case gsmmap.NetworkLocUp, gsmmap.GPRSLocationUpdate, gsmmap.InfoRetrieval, istAlerting, gsmmap.MSPurging:
		return mobility
	case gsmmap.ShortMsgGateway, gsmmap.MWDMngt:
		return shortMessages
	case gsmmap.LocationInfoRetrieval, gsmmap.AnyTimeInfoEnquiry, reporting:
		return terminatingTraffic
	case locationSvcGateway:
		return locationServices
	case gsmmap.NetworkFunctionalSS, callCompletion, gsmmap.NetworkUnstructuredSS:
		return subscriberInput
	}
	return lowestPriority
}

// share returns how much of a limit a priority may fill: from half to all of it.
func (p priority) share(limit int) int64 { return int64(limit) * int64(mobility+p) / int64(2*mobility) }

// overload is the state of overload control (5.1.2).
//
// Its signal is the backlog: the peers' dialogues that wait for our processors
// or our disk. One that waits for a peer is left out, for however many of those
// there are, they say nothing of our load.
type overload struct {
	backlog atomic.Int64
	gauge   prometheus.GaugeFunc
	shed    *prometheus.CounterVec
	byName  map[gsmmap.ContextName]prometheus.Counter // of the contexts served
	other   prometheus.Counter
	warning rate.Sometimes
}

func newOverload() *overload {
	o := &overload{byName: map[gsmmap.ContextName]prometheus.Counter{}, warning: rate.Sometimes{Interval: 10 * time.Second}}
	o.gauge = prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "roamlog_map_backlog",
		Help: "Dialogues of peers that wait for this register, and not for a peer.",
	}, func() float64 { return float64(o.backlog.Load()) })
	o.shed = prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "roamlog_map_dialogues_shed_total",
		Help: "Dialogues that were ignored because of overload, by application context.",
	}, []string{"context"})
	o.other = o.shed.WithLabelValues("other")
	return o
}

// sheds decides whether a Begin is ignored. The clause wants no answer, so that
// the peer's timer slows its next attempt. Peers never get the last quarter of
// the transaction table, which is kept for the dialogues that we open.
func (p *Provider) sheds(begin tcap.Opening) bool {
	o := p.overload
	backlog, open := o.backlog.Load(), int64(p.layer.Len())
	admits := func(rank priority) bool {
		return backlog < rank.share(p.config.MaxBacklog) && open < rank.share(p.config.MaxDialogues*3/4)
	}
	if admits(lowestPriority) {
		return false
	}
	oid, first := begin.Subject()
	in, _ := gsmmap.ContextOf(oid)
	if oid == "" {
		in, _ = gsmmap.V1Context(gsmmap.OpCode(first.Local))
	}
	counter, rank := o.other, lowestPriority
	if served, ok := o.byName[in.Name]; ok {
		counter, rank = served, priorityOf(in.Name)
	}
	if admits(rank) {
		return false
	}
	counter.Inc()
	o.warning.Do(func() {
		p.config.Faults.Report(faults.Kind{Layer: "map", Cause: "overload"}, "any",
			fmt.Errorf("shedding %v, with %d dialogues open and a backlog of %d", in.Name, open, backlog))
	})
	return true
}

// handlerKey marks the context that a Provider gives its handlers.
type handlerKey struct{ *Provider }

// leaveBacklog takes a handler out of the backlog while it converses with another
// peer. It returns what must be added afterwards.
func (p *Provider) leaveBacklog(ctx context.Context) int64 {
	if ctx.Value(handlerKey{p}) == nil {
		return 0
	}
	p.overload.backlog.Add(-1)
	return 1
}
