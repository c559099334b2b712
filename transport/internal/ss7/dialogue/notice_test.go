package dialogue_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

func toVLR() dialogue.Open {
	return dialogue.Open{Context: gsmmap.NetworkLocUp, Highest: gsmmap.V3, Local: hlrAddress, Remote: vlrAddress}
}

func TestNoticesSurroundTheAnswer(t *testing.T) {
	for want, outcome := range map[string]error{
		"end v3 invoke(1, 7) result(1) invoke(2, 63)":                   nil,
		"end v3 invoke(1, 7) error(1, unknownSubscriber) invoke(2, 63)": &gsmmap.UserError{Code: gsmmap.UnknownSubscriber},
	} {
		run(t, func(n *network) {
			hlr := n.hlr(gsmmap.V3, func(_ context.Context, d *dialogue.Dialogue, _ *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
				return &updated, errors.Join(dialogue.NotifyAfter(d, gsmmap.InformServiceCentre, nil), dialogue.Notify(d, gsmmap.InsertSubscriberData, &download), outcome)
			})
			n.inject(hlr, begin(locUp(3), invokeUpdate(1)))
			n.expect(want)
		})
	}
}

func TestAnAnnouncementFallsBackAndIsNotAnswered(t *testing.T) {
	run(t, func(n *network) {
		hlr, heard := n.node(hlrAddress, dialogue.Config{}), 0
		n.node(vlrAddress, dialogue.Config{}).Offer(gsmmap.NetworkLocUp, dialogue.Versions{Highest: gsmmap.V2},
			dialogue.Heed(gsmmap.InsertSubscriberData, func(context.Context, *dialogue.Dialogue, *gsmmap.InsertSubscriberDataArg) { heard++ }))
		n.must(dialogue.Announce(n.t.Context(), hlr, toVLR(), gsmmap.InsertSubscriberData, &download))
		n.expect("begin v3 invoke(1, 7); abort refusing v2; begin v2 invoke(1, 7)")
		if heard != 1 {
			n.t.Errorf("it was heard %d times", heard)
		}
		err := dialogue.Announce(n.t.Context(), hlr, toVLR(), gsmmap.UpdateLocation, &update)
		if _, rejected := errors.AsType[*dialogue.RejectError](err); !rejected {
			n.t.Errorf("an operation that the peer lacks: %v", err)
		}
	})
}

func TestSeveralCallsFitTheirMessages(t *testing.T) {
	run(t, func(n *network) {
		hlr, done := n.node(hlrAddress, dialogue.Config{}), make(chan error, 1)
		var rooms []int
		go func() {
			done <- dialogue.Converse(n.t.Context(), hlr, toVLR(), gsmmap.InsertSubscriberData, func(d *dialogue.Dialogue) (err error) {
				for i := 0; i < 2 && err == nil; i++ {
					rooms = append(rooms, d.Room())
					_, err = dialogue.Call(n.t.Context(), d, gsmmap.InsertSubscriberData, &download)
				}
				return err
			})
		}()
		n.inject(hlr, accept(tcap.Continue, result(7, nil)))
		n.inject(hlr, message(tcap.Continue, tcap.Component{Type: tcap.ReturnResult, ID: 2}))
		n.must(<-done)
		n.expect("begin v3 invoke(1, 7); continue invoke(2, 7); end")
		for i, room := range rooms {
			if full := len(n.sent()[i].Data) - len(must.Get(gsmmap.InsertSubscriberData.AppendArg(nil, gsmmap.V3, &download))) + room; full > capacity {
				n.t.Errorf("message %d would have %d octets with its room filled", i, full)
			}
		}
	})
}

func TestRounds(t *testing.T) {
	for want, peer := range map[string]func(*network, *dialogue.Provider){
		"end result(2)": func(n *network, hlr *dialogue.Provider) { n.inject(hlr, message(tcap.Continue, invoke(2, 2, nil))) },
		"end result(3)": func(n *network, hlr *dialogue.Provider) { n.inject(hlr, message(tcap.Continue, invokeUpdate(3))) },
		"end reject(2, mistyped argument)": func(n *network, hlr *dialogue.Provider) {
			n.inject(hlr, message(tcap.Continue, invoke(2, 2, []byte{5, 0})))
		},
		"":               func(n *network, hlr *dialogue.Provider) { n.inject(hlr, message(tcap.End)) },
		"abort provider": func(*network, *dialogue.Provider) { time.Sleep(time.Minute) },
	} {
		run(t, func(n *network) {
			hlr := n.hlr(gsmmap.V3, func(ctx context.Context, d *dialogue.Dialogue, _ *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
				_, err := dialogue.NextRound(ctx, d, gsmmap.UpdateLocation, &updated)
				return &updated, err
			})
			n.inject(hlr, begin(locUp(3), invokeUpdate(1)))
			n.expect("continue v3 result(1)")
			peer(n, hlr)
			n.expect(want)
		})
	}
}
