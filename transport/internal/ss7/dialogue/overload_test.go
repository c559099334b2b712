package dialogue_test

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// occupy has every update wait for the register until the test ends.
func occupy(n *network, p *dialogue.Provider) {
	dialogue.Handle(p, gsmmap.NetworkLocUp, dialogue.Versions{Highest: gsmmap.V3}, gsmmap.UpdateLocation,
		func(context.Context, *dialogue.Dialogue, *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
			<-n.t.Context().Done()
			return &updated, nil
		})
}

func TestTheLowestPriorityIsShedFirst(t *testing.T) {
	run(t, func(n *network) {
		const locationSvcGateway = 37
		ascending := []gsmmap.ContextName{
			gsmmap.IMSIRetrieval, gsmmap.NetworkFunctionalSS, locationSvcGateway, gsmmap.LocationInfoRetrieval, gsmmap.ShortMsgGateway, gsmmap.InfoRetrieval,
		}
		hlr := n.node(hlrAddress, dialogue.Config{MaxBacklog: 10})
		occupy(n, hlr)
		for _, name := range ascending {
			dialogue.Handle(hlr, name, dialogue.Versions{Highest: gsmmap.V3}, gsmmap.UpdateLocation, register)
		}
		for backlog := range 11 {
			for rank, name := range ascending {
				n.inject(hlr, begin(gsmmap.Context{Name: name, Version: gsmmap.V3}.OID(), invokeUpdate(1)))
				n.expect(map[bool]string{true: "end v3 result(1)"}[backlog < 5+rank])
			}
			n.inject(hlr, begin("", invokeUpdate(1))) // version 1 has the priority of its operation
		}
		want := "# HELP roamlog_map_dialogues_shed_total Dialogues that were ignored because of overload, by application context.\n" +
			"# TYPE roamlog_map_dialogues_shed_total counter\n"
		shed := map[string]int{"other": 0, "networkLocUp": 1}
		for rank, name := range ascending {
			shed[name.String()] = 6 - rank
		}
		var series strings.Builder
		for name, count := range shed {
			fmt.Fprintf(&series, "roamlog_map_dialogues_shed_total{context=%q} %d\n", name, count)
		}
		n.must(testutil.CollectAndCompare(hlr, strings.NewReader(want+series.String()), "roamlog_map_dialogues_shed_total"))
	})
}

func TestSlowPeersAreNoOverload(t *testing.T) {
	run(t, func(n *network) {
		hlr := n.node(hlrAddress, dialogue.Config{MaxBacklog: 2})
		dialogue.Handle(hlr, gsmmap.NetworkLocUp, dialogue.Versions{Highest: gsmmap.V3}, gsmmap.UpdateLocation, registerWithDownload)
		dialogue.Handle(hlr, gsmmap.LocationInfoRetrieval, dialogue.Versions{Highest: gsmmap.V3}, gsmmap.UpdateLocation,
			func(ctx context.Context, _ *dialogue.Dialogue, _ *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
				_, err := dialogue.Request(ctx, hlr, toVLR(), gsmmap.InsertSubscriberData, &download)
				return nil, err
			})
		for range 5 {
			n.inject(hlr, begin(locUp(3), invokeUpdate(1)))
			n.inject(hlr, begin(gsmmap.Context{Name: gsmmap.LocationInfoRetrieval, Version: gsmmap.V3}.OID(), invokeUpdate(1)))
			n.expect("continue v3 invoke(1, 7); begin v3 invoke(1, 7)")
		}
	})
}

func TestOverloadSparesOpenDialoguesAndOurOwn(t *testing.T) {
	run(t, func(n *network) {
		hlr := n.node(hlrAddress, dialogue.Config{MaxBacklog: 100, MaxDialogues: 4})
		dialogue.Handle(hlr, gsmmap.NetworkLocUp, dialogue.Versions{Highest: gsmmap.V3}, gsmmap.UpdateLocation, registerWithDownload)
		for range 4 {
			n.inject(hlr, begin(locUp(3), invokeUpdate(1)))
		}
		n.expect(strings.TrimSuffix(strings.Repeat("continue v3 invoke(1, 7); ", 3), "; "))
		n.must(dialogue.Announce(n.t.Context(), hlr, toVLR(), gsmmap.InsertSubscriberData, &download))
		n.expect("begin v3 invoke(1, 7)")
		answer := message(tcap.Continue, result(7, nil))
		answer.DTID = must.Get(tcap.Decode(n.sent()[0].Data)).OTID
		n.must(answer.OTID.ParseContents([]byte{0x77}))
		n.injectRaw(hlr, must.Get(answer.Append(nil)))
		n.expect("end result(1)")
	})
}
