package dialogue_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

func withInfo(m tcap.Message, value ...byte) tcap.Message {
	m.Dialogue.UserInfo = []tcap.External{{Syntax: gsmmap.DialogueAS, Value: value}}
	return m
}

func TestAnswersToBegin(t *testing.T) {
	badIMSI := invokeUpdate(1)
	badIMSI.Parameter = bytes.Replace(badIMSI.Parameter, []byte{4, 8, 0}, []byte{4, 8, 0xab}, 1)
	for _, c := range []struct {
		name          string
		begin         tcap.Message
		answer, fault string
	}{
		{"version 3", begin(locUp(3), invokeUpdate(-1)), "end v3 result(-1)", ""},
		{"version 2", begin(locUp(2), invokeUpdate(1)), "end v2 result(1)", ""},
		{"version 1", begin("", invokeUpdate(1)), "end result(1)", ""},
		{"version 4", begin(locUp(4), invokeUpdate(1)), "abort refusing v3", "context_refused"},
		{"version 1 by name", begin(locUp(1), invokeUpdate(1)), "abort provider", "abnormal_dialogue"},
		{"other context", begin(gsmmap.Context{Name: gsmmap.Tracing, Version: 2}.OID()), "abort refusing v2", "context_refused"},
		{"not MAP", begin("\x2a\x03"), "abort refusing", "context_refused"},
		{"empty", begin(""), "abort", "abnormal_dialogue"},
		{"MAP-OPEN", withInfo(begin(locUp(3), invokeUpdate(1)), 0xa0, 0), "end v3 result(1)", ""},
		{"MAP-CLOSE", withInfo(begin(locUp(3), invokeUpdate(1)), 0xa2, 0), "abort provider", "abnormal_dialogue"},
		{"unknown PDU", withInfo(begin(locUp(3), invokeUpdate(1)), 5, 0), "abort provider", "abnormal_dialogue"},
		{"unknown in version 1", begin("", invoke(1, 46, nil)), "end reject(1, unrecognized operation)", "unknown_operation"},
		{"not in the context", begin(locUp(3), invoke(1, 3, nil)), "end v3 reject(1, unrecognized operation)", "unknown_operation"},
		{"mistyped", begin(locUp(3), invoke(1, 2, []byte{0x30, 0})), "end v3 reject(1, mistyped argument)", "bad_argument"},
		{"no argument", begin(locUp(3), invoke(1, 2, nil)), "end v3 error(1, dataMissing)", "bad_argument"},
		{"bad digit", begin(locUp(3), badIMSI), "end v3 error(1, unexpectedDataValue)", "bad_argument"},
		{
			"several", begin(locUp(3), invokeUpdate(1), invoke(2, 200, nil), invokeUpdate(3)),
			"end v3 reject(2, unrecognized operation) result(1) result(3)", "unknown_operation",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			run(t, func(n *network) {
				n.inject(n.hlr(3, register), c.begin)
				n.expect(c.answer)
				if c.fault == "" && testutil.CollectAndCount(n.faults) != 0 {
					n.t.Error("a fault is reported")
				}
				if c.fault != "" && testutil.ToFloat64(n.faults.WithLabelValues("map", c.fault)) != 1 {
					n.t.Errorf("no fault %s is reported", c.fault)
				}
			})
		})
	}
}

func TestOperationAfterTheBegin(t *testing.T) {
	run(t, func(n *network) {
		hlr := n.hlr(3, register)
		n.inject(hlr, begin(locUp(3)))
		n.inject(hlr, message(tcap.Continue, invoke(1, 200, nil)))
		n.inject(hlr, message(tcap.Continue, invokeUpdate(2)))
		n.expect("continue v3; continue reject(1, unrecognized operation); end result(2)")

		n.inject(hlr, begin(locUp(3)))
		time.Sleep(30*time.Second - 1)
		n.expect("continue v3")
		time.Sleep(time.Nanosecond)
		n.expect("abort provider")

		n.inject(hlr, begin(locUp(3)))
		for range 8 {
			n.inject(hlr, message(tcap.Continue))
		}
		n.expect("continue v3; abort provider")
	})
}

func TestWaitingOperationsAreBounded(t *testing.T) {
	run(t, func(n *network) {
		m, want := begin(locUp(3)), "end v3 reject(32, resource limitation)"
		for id := range tcap.InvokeID(32) {
			m.Components, want = append(m.Components, invokeUpdate(id)), want+fmt.Sprintf(" result(%d)", id)
		}
		m.Components = append(m.Components, invokeUpdate(32))
		n.inject(n.hlr(3, register), m)
		n.expect(want)
	})
}

func TestHandlerFailures(t *testing.T) {
	panics := func(context.Context, *dialogue.Dialogue, *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
		panic("a bug")
	}
	aborts := func(_ context.Context, d *dialogue.Dialogue, _ *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
		d.Abort()
		return &updated, nil
	}
	invalid := func(context.Context, *dialogue.Dialogue, *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
		return &gsmmap.UpdateLocationRes{HLRNumber: gsmmap.International("no number")}, nil
	}
	const systemFailure = "end v3 error(1, systemFailure)"
	for name, c := range map[string]struct {
		handler updateHandler
		answer  string
	}{
		"user error":     {failWith(&gsmmap.UserError{Code: gsmmap.UnknownSubscriber}), "end v3 error(1, unknownSubscriber)"},
		"unlisted error": {failWith(&gsmmap.UserError{Code: gsmmap.UnidentifiedSubscriber}), systemFailure},
		"other error":    {failWith(errors.New("disk full")), systemFailure},
		"invalid result": {invalid, systemFailure},
		"panic":          {panics, systemFailure},
		"abort":          {aborts, "abort user"},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, func(n *network) {
				n.inject(n.hlr(3, c.handler), begin(locUp(3), invokeUpdate(1)))
				n.expect(c.answer)
			})
		})
	}
}

func TestOperationWithoutSystemFailureAborts(t *testing.T) {
	run(t, func(n *network) {
		hlr := n.hlr(3, register)
		purge := func(context.Context, *dialogue.Dialogue, *gsmmap.PurgeMSArg) (*gsmmap.PurgeMSRes, error) {
			return nil, errors.New("disk full")
		}
		// A second operation in the context, and in version 3 only.
		dialogue.Handle(hlr, gsmmap.NetworkLocUp, dialogue.Versions{Lowest: 3, Highest: 3}, gsmmap.PurgeMS, purge)
		arg := must.Get(gsmmap.PurgeMS.AppendArg(nil, 3, &gsmmap.PurgeMSArg{IMSI: imsi}))
		n.inject(hlr, begin(locUp(3), invoke(1, 67, arg), invokeUpdate(2)))
		n.inject(hlr, begin(locUp(2), invoke(1, 67, arg)))
		n.expect("abort user; end v2 reject(1, unrecognized operation)")
	})
}

func TestCall(t *testing.T) {
	const failed = "error(5, systemFailure)"
	part := tcap.Component{Type: tcap.ReturnResultNotLast, ID: 1}
	for name, c := range map[string]struct {
		reply  tcap.Message
		answer string
		check  func(error) bool
	}{
		"result":     {message(tcap.Continue, result(0, nil)), "end result(5)", func(err error) bool { return err == nil }},
		"user error": {message(tcap.Continue, failure(gsmmap.DataMissing)), "end " + failed, is[*gsmmap.UserError]},
		"reject": {
			message(tcap.Continue, tcap.Component{Type: tcap.Reject, ID: 1, Problem: tcap.MistypedArgument}),
			"end " + failed, is[*dialogue.RejectError],
		},
		"mistyped result": {message(tcap.Continue, result(7, []byte{5, 0})), "end reject(1, mistyped result) " + failed, is[*dialogue.RejectError]},
		"abort":           {message(tcap.Abort), "", is[*dialogue.AbortError]},
		"end":             {message(tcap.End), "", matches(dialogue.ErrNoAnswer)},
		"silence":         {message(tcap.Continue), "end " + failed, matches(dialogue.ErrTimeout)},
		"second invoke":   {message(tcap.Continue, invoke(6, 2, nil), result(0, nil)), "end result(5) error(6, dataMissing)", matches(nil)},
		"endless result":  {message(tcap.Continue, slices.Repeat([]tcap.Component{part}, 40)...), "abort provider", is[*dialogue.AbortError]},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, func(n *network) {
				hlr := n.hlr(3, func(ctx context.Context, d *dialogue.Dialogue, arg *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
					res, err := registerWithDownload(ctx, d, arg)
					if !c.check(err) {
						n.t.Errorf("Call: %v", err)
					}
					return res, err
				})
				n.inject(hlr, begin(locUp(3), invokeUpdate(5)))
				n.expect("continue v3 invoke(1, 7)")
				if n.inject(hlr, c.reply); name == "endless result" {
					n.inject(hlr, c.reply)
				}
				time.Sleep(gsmmap.InsertSubscriberData.Timer.Duration())
				n.expect(c.answer)
			})
		})
	}
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

func matches(target error) func(error) bool {
	return func(err error) bool { return errors.Is(err, target) }
}

func TestRoomFillsOneUDT(t *testing.T) {
	// padded returns an argument of the given size, which is from 135 to 258.
	padded := func(size int) *gsmmap.InsertSubscriberDataArg {
		return &gsmmap.InsertSubscriberDataArg{EPSSubscriptionData: append([]byte{0xbf, 31, 0x81, byte(size - 7)}, make([]byte, size-7)...)}
	}
	units := run(t, func(n *network) {
		n.hlr(3, func(ctx context.Context, d *dialogue.Dialogue, _ *gsmmap.UpdateLocationArg) (_ *gsmmap.UpdateLocationRes, err error) {
			if d.Version() != gsmmap.V3 || d.Local() != hlrAddress || d.Remote() != vlrAddress {
				n.t.Errorf("version %d from %v to %v", d.Version(), d.Remote(), d.Local())
			}
			for i := 0; i < 2 && err == nil; i++ { // with and without the dialogue portion
				_, err = dialogue.Call(ctx, d, gsmmap.InsertSubscriberData, padded(d.Room()))
			}
			return &updated, err
		})
		n.must(n.request(n.node(vlrAddress, dialogue.Config{}), toHLR())())
	})
	for _, u := range []int{1, 3} {
		if spare := capacity - len(units[u].Data); spare < 0 || spare > 3 {
			t.Errorf("message %d leaves %d octets spare, want 0 to 3", u, spare)
		}
	}
}

func TestShutdown(t *testing.T) {
	run(t, func(n *network) {
		hlr := n.hlr(3, registerWithDownload)
		n.inject(hlr, begin(locUp(3), invokeUpdate(1)))
		done := make(chan error)
		go func() { done <- hlr.Shutdown(n.t.Context()) }()
		n.inject(hlr, begin(locUp(3), invokeUpdate(1)))
		n.inject(hlr, message(tcap.Continue, result(0, nil)))
		n.must(<-done)
		n.expect("continue v3 invoke(1, 7); abort resource limitation; end result(1)")

		hlr = n.hlr(3, func(ctx context.Context, _ *dialogue.Dialogue, _ *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
			<-ctx.Done()
			return &updated, nil
		})
		n.inject(hlr, begin(locUp(3), invokeUpdate(1)))
		ctx, cancel := context.WithTimeout(n.t.Context(), time.Second)
		defer cancel()
		if err := hlr.Shutdown(ctx); !errors.Is(err, context.DeadlineExceeded) {
			n.t.Errorf("Shutdown with a stuck handler: %v", err)
		}
		n.expect("abort resource limitation")
	})
}

// FuzzProvider gives a message to a responder, and another to its open
// dialogue and to an initiator's. All three must end, and send only TCAP.
func FuzzProvider(f *testing.F) {
	const placeholder = "\xaa\xaa\xaa\xaa" // for the provider's transaction id
	encode := func(m tcap.Message) []byte {
		if m.Type == tcap.Begin || m.Type == tcap.Continue {
			_ = m.OTID.ParseContents([]byte{0x77})
		}
		if m.Type != tcap.Begin {
			_ = m.DTID.ParseContents([]byte(placeholder))
		}
		return must.Get(m.Append(nil))
	}
	f.Add(encode(begin(locUp(3), invokeUpdate(1))), encode(message(tcap.Continue, result(7, []byte{0x30, 0}))))
	f.Add(encode(begin("", invokeUpdate(1))), encode(accept(tcap.Continue, invoke(1, 7, []byte{0x30, 0}))))
	f.Add(encode(withInfo(begin(locUp(2)), 0xa0, 0)), encode(accept(tcap.End, failure(gsmmap.RoamingNotAllowed))))
	f.Add(encode(begin(locUp(4))), encode(refusal(tcap.ServiceUser, tcap.ContextNotSupported, 2)))
	f.Fuzz(func(t *testing.T, first, second []byte) {
		units := run(t, func(n *network) {
			answer := func(p *dialogue.Provider) {
				id := []byte(placeholder)
				if sent := n.sent(); len(sent) > 0 {
					m := must.Get(tcap.Decode(sent[len(sent)-1].Data))
					id = must.Get(m.OTID.AppendContents(nil))
				}
				n.injectRaw(p, bytes.ReplaceAll(second, []byte(placeholder), id))
			}
			hlr := n.hlr(3, registerWithDownload)
			n.injectRaw(hlr, first)
			answer(hlr)
			open := toHLR()
			open.Remote = vlrAddress // where nobody answers
			outcome := n.request(hlr, open)
			answer(hlr)
			_ = outcome() // any will do
		})
		for _, u := range units {
			if _, err := tcap.Decode(u.Data); err != nil {
				t.Errorf("sent %x: %v", u.Data, err)
			}
		}
	})
}
