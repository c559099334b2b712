package dialogue_test

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

func refusal(source tcap.Source, why tcap.Diagnostic, v gsmmap.Version) tcap.Message {
	return tcap.Message{Type: tcap.Abort, Dialogue: tcap.DialoguePDU{Type: tcap.AARE, Rejected: true, Source: source, Diagnostic: why, Context: locUp(v)}}
}

func updateResult() tcap.Component {
	return result(2, must.Get(gsmmap.UpdateLocation.AppendRes(nil, gsmmap.V3, &updated)))
}

func TestVersionIsNegotiatedAndRemembered(t *testing.T) {
	for highest, want := range map[gsmmap.Version]struct{ refusal, dialogue string }{
		2: {"abort refusing v2", "begin v2 invoke(1, 2); continue v2 invoke(1, 7); continue result(1); end result(1)"},
		1: {"abort refusing v1", "begin invoke(1, 2); continue invoke(1, 7); continue result(1); end result(1)"},
	} {
		run(t, func(n *network) {
			n.hlr(highest, registerWithDownload)
			vlr := n.node(vlrAddress, dialogue.Config{})
			n.must(n.request(vlr, toHLR())())
			n.expect("begin v3 invoke(1, 2); " + want.refusal + "; " + want.dialogue)

			time.Sleep(time.Hour - 1)
			n.must(n.request(vlr, toHLR())())
			n.expect(want.dialogue)

			n.hlr(3, register)
			time.Sleep(time.Nanosecond)
			n.must(n.request(vlr, toHLR())())
			n.expect("begin v3 invoke(1, 2); end v3 result(1)")
		})
	}
}

func TestPeerThatDropsTheRememberedVersion(t *testing.T) {
	run(t, func(n *network) {
		n.hlr(2, register)
		vlr := n.node(vlrAddress, dialogue.Config{})
		n.must(n.request(vlr, toHLR())())
		n.seen = len(n.sent())
		dialogue.Handle(n.node(hlrAddress, dialogue.Config{}), gsmmap.NetworkLocUp, dialogue.Versions{Lowest: 3, Highest: 3}, gsmmap.UpdateLocation, register)
		n.must(n.request(vlr, toHLR())())
		n.must(n.request(vlr, toHLR())())
		n.expect("begin v2 invoke(1, 2); abort refusing v3" + strings.Repeat("; begin v3 invoke(1, 2); end v3 result(1)", 2))
	})
}

func TestFallback(t *testing.T) {
	alternative := gsmmap.DialoguePDU{Refuse: &gsmmap.RefuseInfo{AlternativeApplicationContext: locUp(2)}}
	for name, c := range map[string]struct {
		answer tcap.Message
		next   string
	}{
		"incorrect transaction portion": {tcap.Message{Type: tcap.Abort, Cause: new(tcap.IncorrectTransactionPortion)}, "begin"},
		"abort without information":     {message(tcap.Abort), "begin"},
		"no common dialogue portion":    {refusal(tcap.ServiceProvider, tcap.NoCommonDialoguePortion, 3), "begin"},
		"our context echoed":            {refusal(tcap.ServiceUser, tcap.ContextNotSupported, 3), "begin v2"},
		"alternative in MAP-REFUSE":     {withInfo(refusal(tcap.ServiceUser, tcap.NoReasonGiven, 3), must.Get(ber.Append(nil, &alternative))...), "begin v2"},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, func(n *network) {
				vlr := n.node(vlrAddress, dialogue.Config{})
				outcome := n.request(vlr, toHLR())
				n.inject(vlr, c.answer)
				n.expect("begin v3 invoke(1, 2); " + c.next + " invoke(1, 2)")
				// A peer that points back to version 3 does not make us go round.
				n.inject(vlr, refusal(tcap.ServiceUser, tcap.ContextNotSupported, 3))
				if err := outcome(); !is[*dialogue.RefusedError](err) && !is[*dialogue.AbortError](err) {
					n.t.Errorf("Request: %v", err)
				}
				n.expect("")
			})
		})
	}
}

func TestOutcomesOfRequest(t *testing.T) {
	const limit = 5 * time.Second
	insert := must.Get(gsmmap.InsertSubscriberData.AppendArg(nil, gsmmap.V3, &download))
	firstPart := updateResult()
	firstPart.Type = tcap.ReturnResultNotLast
	for name, c := range map[string]struct {
		answer tcap.Message
		check  func(error) bool
		sent   string
	}{
		"result":             {accept(tcap.End, updateResult()), matches(nil), ""},
		"result in continue": {accept(tcap.Continue, updateResult()), matches(nil), "end"},
		"result in parts":    {accept(tcap.End, firstPart, result(2, []byte{0x30, 2, 5, 0})), matches(nil), ""},
		"invoke in the end":  {accept(tcap.End, invoke(1, 7, insert), updateResult()), matches(nil), ""},
		"empty result":       {accept(tcap.Continue, result(0, nil)), is[*dialogue.RejectError], "end reject(1, mistyped result)"},
		"user error":         {accept(tcap.End, failure(gsmmap.UnknownSubscriber)), is[*gsmmap.UserError], ""},
		"reject":             {accept(tcap.End, tcap.Component{Type: tcap.Reject, ID: 1}), is[*dialogue.RejectError], ""},
		"no answer":          {accept(tcap.End), matches(dialogue.ErrNoAnswer), ""},
		"refusal":            {refusal(tcap.ServiceUser, tcap.NoReasonGiven, 3), is[*dialogue.RefusedError], ""},
		"higher version":     {refusal(tcap.ServiceUser, tcap.ContextNotSupported, 4), is[*dialogue.RefusedError], ""},
		"provider abort":     {tcap.Message{Type: tcap.Abort, Cause: new(tcap.ResourceLimitation)}, is[*dialogue.AbortError], ""},
		"user abort":         {tcap.Message{Type: tcap.Abort, Dialogue: tcap.DialoguePDU{Type: tcap.ABRT}}, is[*dialogue.AbortError], ""},
		"framed, then silence": {
			accept(tcap.Continue, invoke(1, 7, insert), invoke(2, 7, insert), invoke(3, 50, nil)), matches(dialogue.ErrTimeout),
			"continue reject(3, unrecognized operation) result(1) result(2); abort user",
		},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, func(n *network) {
				vlr := n.node(vlrAddress, dialogue.Config{Timers: map[gsmmap.Timer]time.Duration{gsmmap.TimerM: limit}})
				start, outcome := time.Now(), n.request(vlr, toHLR())
				n.expect("begin v3 invoke(1, 2)")
				n.inject(vlr, c.answer)
				err := outcome()
				if took := time.Since(start); !c.check(err) || errors.Is(err, dialogue.ErrTimeout) != (took == limit) {
					n.t.Errorf("Request after %v: %v", took, err)
				}
				n.expect(c.sent)
			})
		})
	}
}

func TestInitiatorAbortsWithinAFramedOperation(t *testing.T) {
	run(t, func(n *network) {
		n.hlr(3, registerWithDownload)
		abort := func(_ context.Context, d *dialogue.Dialogue, _ *gsmmap.InsertSubscriberDataArg) (*gsmmap.InsertSubscriberDataRes, error) {
			d.Abort()
			return nil, nil
		}
		open := toHLR()
		open.Services = []dialogue.Service{dialogue.Serve(gsmmap.InsertSubscriberData, abort)}
		if err := n.request(n.node(vlrAddress, dialogue.Config{}), open)(); !is[*dialogue.AbortError](err) {
			n.t.Errorf("Request: %v", err)
		}
		n.expect("begin v3 invoke(1, 2); continue v3 invoke(1, 7); abort user")
	})
}

func TestReturnedBeginAndFullTable(t *testing.T) {
	run(t, func(n *network) {
		vlr := n.node(vlrAddress, dialogue.Config{MaxDialogues: 1})
		outcome := n.request(vlr, toHLR())
		n.expect("begin v3 invoke(1, 2)")
		if err := n.request(vlr, toHLR())(); !errors.Is(err, dialogue.ErrBusy) {
			n.t.Errorf("second Request: %v", err)
		}
		vlr.Returned(n.sent()[0], sccp.NoTranslationForAddress)
		if err := outcome(); !errors.Is(err, dialogue.ErrUndeliverable) {
			n.t.Errorf("first Request: %v", err)
		}
	})
}

func TestGuardIsAskedBeforeEachBegin(t *testing.T) {
	run(t, func(n *network) {
		n.hlr(2, register)
		n.routed = make(chan struct{})
		overtaken, asked, open := errors.New("overtaken"), 0, toHLR()
		open.Guard = func(send func() error) error {
			if asked++; asked == 2 {
				return overtaken
			}
			return send()
		}
		outcome := n.request(n.node(vlrAddress, dialogue.Config{}), open)
		if time.Sleep(time.Hour); asked != 0 {
			n.t.Error("the guard is asked before there is a route")
		}
		close(n.routed)
		if err := outcome(); !errors.Is(err, overtaken) {
			n.t.Errorf("Request: %v", err)
		}
		n.expect("begin v3 invoke(1, 2); abort refusing v2")
	})
}

func TestConcurrentDialoguesAreCounted(t *testing.T) {
	const clients, each = 50, 20
	run(t, func(n *network) {
		hlr, vlr := n.hlr(3, registerWithDownload), n.node(vlrAddress, dialogue.Config{})
		var running sync.WaitGroup
		for range clients {
			running.Go(func() {
				for range each {
					if err := n.request(vlr, toHLR())(); err != nil {
						n.t.Error(err)
					}
				}
			})
		}
		running.Wait()
		delete(n.nodes, vlrAddress) // so that the next dialogue stays open
		n.inject(hlr, begin(locUp(3)))

		got := scrape(n.t, hlr)
		want := map[string]float64{
			"dialogues_open": 1,
			"operations_total in updateLocation result":        clients * each,
			"operations_total out insertSubscriberData result": clients * each,
			"operation_duration_seconds updateLocation":        clients * each,
		}
		for key, value := range got {
			if value != want[key] {
				n.t.Errorf("%s = %v, want %v", key, value, want[key])
			}
			delete(want, key)
		}
		if len(want) > 0 {
			n.t.Errorf("the metrics lack %v", want)
		}
	})
}

// scrape returns each series' value or number of observations, by name and labels.
func scrape(t *testing.T, p *dialogue.Provider) map[string]float64 {
	t.Helper()
	registry := prometheus.NewPedanticRegistry()
	registry.MustRegister(p)
	got := map[string]float64{}
	for _, family := range must.Get(registry.Gather()) {
		for _, m := range family.GetMetric() {
			key := strings.TrimPrefix(family.GetName(), "roamlog_map_")
			for _, label := range m.GetLabel() {
				key += " " + label.GetValue()
			}
			got[key] = m.GetCounter().GetValue() + m.GetGauge().GetValue() + float64(m.GetHistogram().GetSampleCount())
		}
	}
	if problems := must.Get(testutil.GatherAndLint(registry)); len(problems) > 0 {
		t.Errorf("the metrics have problems: %v", problems)
	}
	return got
}

// A wire leads straight to another provider.
type wire struct{ to *dialogue.Provider }

func (w *wire) Send(u sccp.Unit) error {
	w.to.Deliver(sccp.Unit{Local: u.Remote.Address, Remote: sccp.Party{Address: u.Local}, Data: bytes.Clone(u.Data)})
	return nil
}

func (*wire) AwaitRoute(_ context.Context, to sccp.Address, _ sccp.Importance) (sccp.Party, error) {
	return sccp.Party{Address: to}, nil
}

func (*wire) Capacity(_, _ sccp.Address) int { return capacity }

// BenchmarkUpdate runs both ends of an update with its download.
func BenchmarkUpdate(b *testing.B) {
	var up, down wire
	var config dialogue.Config
	up.to, down.to = dialogue.NewProvider(&down, config), dialogue.NewProvider(&up, config)
	dialogue.Handle(up.to, gsmmap.NetworkLocUp, dialogue.Versions{Highest: 3}, gsmmap.UpdateLocation, registerWithDownload)
	open := toHLR()
	b.ReportAllocs()
	for b.Loop() {
		must.Get(dialogue.Request(b.Context(), down.to, open, gsmmap.UpdateLocation, &update))
	}
	if err := up.to.Shutdown(b.Context()); err != nil {
		b.Fatal(err)
	}
}
