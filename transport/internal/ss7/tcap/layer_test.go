package tcap_test

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

func TestTransactionIDsOfEverySize(t *testing.T) {
	for _, id := range []string{"00", "0102", "010203", "01020304"} {
		run(t, func(r *rig) {
			r.deliver("62(48(" + id + ")" + request + " 6c(a1(020180 020102) a1(020101 020102)))")
			d := r.accepted[0]
			r.receive(d, "begin "+id+" AARQ invoke -128 invoke 1")
			r.must(d.Answer(tcap.Component{Type: tcap.ReturnResult, ID: -128}))
			r.must(d.Continue())
			r.must(d.Answer(tcap.Component{Type: tcap.ReturnError, ID: 1}))
			r.must(d.End())
			r.expect("continue " + id + " AARE result -128; end " + id + " error 1")
		})
	}
}

// The cases of Q.774, 3.3.4, each met by an active transaction with peer 77.
func TestAbnormalTransactionPortion(t *testing.T) {
	const (
		bad       = "badly formatted transaction portion"
		incorrect = "incorrect transaction portion"
		unknown   = "unrecognized transaction id"
	)
	for _, c := range []struct{ name, message, answer, ends, fault string }{
		{"empty", "", "", "", "transaction_portion"},
		{"unidirectional", "61(6c(a1(020101 020102)))", "", "", "unidirectional"},
		{"begin without id", "62(6c(a1(020101 020102)))", "", "", "transaction_portion"},
		{"begin with long id", "62(48(0102030405))", "", "", "transaction_portion"},
		{"begin cut short", "6220 48(05) 6c", "abort 05 " + bad, "", "transaction_portion"},
		{"begin with destination", "62(48(05) 49(ID))", "abort 05 " + incorrect, "", "transaction_portion"},
		{"continue without origin", "65(49(ID))", "", "", "transaction_portion"},
		{"continue without destination", "65(48(05))", "abort 05 " + incorrect, "", "transaction_portion"},
		{"continue for nobody", "65(48(05) 49(01))", "abort 05 " + unknown, "", "unknown_transaction"},
		{"continue from a second peer", "65(48(05) 49(ID))", "abort 05 " + unknown, "", "unknown_transaction"},
		{"damaged continue", "65(48(77) 49(ID) 6c7f)", "abort 77 " + bad, bad, "transaction_portion"},
		{"end for nobody", "64(49(01020304))", "", "", "unknown_transaction"},
		{"end with origin", "64(48(77) 49(ID))", "", incorrect, "transaction_portion"},
		{"damaged abort", "67(49(ID) 4a7f)", "", bad, "transaction_portion"},
		{"unknown type without origin", "63(49(ID))", "", "", "transaction_portion"},
		{"unknown type", "63(48(05))", "abort 05 unrecognized message type", "", "transaction_portion"},
		{"unknown type for us", "63(48(77) 49(ID))", "abort 77 unrecognized message type", "unrecognized message type", "transaction_portion"},
	} {
		t.Run(c.name, func(t *testing.T) {
			run(t, func(r *rig) {
				d := r.establish(tcap.ReportsBoth)
				r.deliver(c.message)
				r.expect(c.answer)
				r.expectFault(c.fault)
				if c.ends != "" {
					r.receive(d, "transaction aborted by us: "+c.ends)
				} else if d.Err() != nil || r.Len() != 1 {
					r.t.Errorf("%d dialogues, and the first has error %v", r.Len(), d.Err())
				}
			})
		})
	}
}

func TestNothingFollowsThePeersEnd(t *testing.T) {
	for message, want := range map[string]string{
		"64(49(ID))":        "end",
		"67(49(ID))":        "dialogue aborted by the peer",
		"67(49(ID) 4a0104)": "transaction aborted by the peer: resource limitation",
	} {
		run(t, func(r *rig) {
			d := r.establish(tcap.ReportsBoth)
			r.deliver(message)
			if err := d.End(); err == nil {
				r.t.Error("End succeeds after the peer has ended")
			}
			r.expect("")
			r.deliver("65(48(77) 49(ID))")
			r.expect("abort 77 unrecognized transaction id")
			r.receive(d, want)
		})
	}
}

func TestUnansweredBeginEndsLocally(t *testing.T) {
	run(t, func(r *rig) {
		d := r.initiate(tcap.ReportsBoth)
		if d.Continue() == nil {
			r.t.Error("Continue succeeds before the peer has answered")
		}
		d.Abort()
		r.expect("")
	})
}

func TestFirstAnswerSetsTheAddress(t *testing.T) {
	run(t, func(r *rig) {
		first := sccp.E164("999020000002", sccp.VLR)
		r.from = first
		d := r.establish(tcap.ReportsBoth)
		r.from = there
		r.deliver("65(48(77) 49(ID))")
		r.must(d.End())
		if got := r.sent[0].Remote.Address; got != first || d.Remote() != first {
			r.t.Errorf("End goes to %v, want %v", got, first)
		}
	})
}

func TestReturnedMessageEndsItsDialogue(t *testing.T) {
	run(t, func(r *rig) {
		d := r.initiate(tcap.ReportsBoth)
		r.Returned(sccp.Unit{Data: assemble("6282012c 48(" + r.id + ") 6b1e28")}, sccp.SubsystemFailure)
		if _, err := d.Receive(r.t.Context()); !errors.Is(err, tcap.ErrUndeliverable) {
			r.t.Errorf("Receive: %v", err)
		}
	})
}

func TestUnsentMessageAborts(t *testing.T) {
	run(t, func(r *rig) {
		d := r.establish(tcap.ReportsBoth)
		r.broken = errors.New("too long")
		if err := d.End(); !errors.Is(err, tcap.ErrUndeliverable) {
			r.t.Errorf("End: %v", err)
		}
		r.expect("abort 77 resource limitation")
	})
}

func TestTableIsBounded(t *testing.T) {
	run(t, func(r *rig) {
		for range tableSize + 1 {
			r.deliver("62(48(05))")
		}
		r.expect("abort 05 resource limitation")
		if _, err := r.Open(here, sccp.Party{}); !errors.Is(err, tcap.ErrBusy) {
			r.t.Errorf("Open: %v", err)
		}
		r.accepted[0].Close()
		r.initiate(tcap.ReportsBoth)
	})
}

func TestInboxIsBounded(t *testing.T) {
	run(t, func(r *rig) {
		r.establish(tcap.ReportsBoth)
		for range 32 {
			r.deliver("65(48(77) 49(ID))")
		}
		r.expect("")
		r.deliver("65(48(77) 49(ID))")
		r.expect("abort 77 resource limitation")
	})
}

func TestComponentsAreBounded(t *testing.T) {
	run(t, func(r *rig) {
		d := r.establish(tcap.ReportsBoth)
		r.deliver("6580 48(77) 49(ID) 6c80" + strings.Repeat(" a2(020109)", 65) + " 0000 0000")
		r.receive(d, "transaction aborted by us: resource limitation")
		r.expect("abort 77 resource limitation")
	})
}

func TestIDsDoNotRepeatOrCount(t *testing.T) {
	seen := map[uint64]bool{}
	for range 2 { // a restart
		run(t, func(r *rig) {
			var last uint64
			steps := map[uint64]bool{}
			for range 20 {
				r.initiate(tcap.ReportsBoth).Close()
				id, err := strconv.ParseUint(r.id, 16, 32)
				r.must(err)
				if seen[id] || steps[id-last] {
					r.t.Fatalf("id %x after %x repeats an id or a step", id, last)
				}
				seen[id], steps[id-last], last = true, true, id
			}
		})
	}
}

func TestShutdown(t *testing.T) {
	run(t, func(r *rig) {
		d := r.establish(tcap.ReportsBoth)
		ctx, cancel := context.WithCancel(r.t.Context())
		done := make(chan error)
		go func() { done <- r.Shutdown(ctx) }()
		synctest.Wait()
		r.deliver("62(48(05))")
		r.expect("abort 05 resource limitation")
		cancel()
		if err := <-done; !errors.Is(err, context.Canceled) {
			r.t.Errorf("Shutdown with an open dialogue: %v", err)
		}
		r.expect("abort 77 resource limitation")
		r.receive(d, tcap.ErrShutdown.Error())
		d.Close()
		r.must(r.Shutdown(r.t.Context()))
	})
}
