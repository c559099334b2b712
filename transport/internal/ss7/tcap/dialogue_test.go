package tcap_test

import (
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

func TestDialoguePortionOfBegin(t *testing.T) {
	for _, c := range []struct{ name, portion, answer string }{
		{"not an external", "6b(0500)", "abort 05 ABRT provider"},
		{"no context", "6b(28(06(00118605010101) a0(60())))", "abort 05 ABRT provider"},
		{"unknown syntax", "6b(28(06(2a03) a0(0500)))", "abort 05 ABRT provider"},
		{"response", accept, "abort 05 ABRT provider"},
		{"version 2 only", strings.Replace(request, name3, "80(0640)"+name3, 1), "abort 05 AARE provider rejected 2"},
	} {
		t.Run(c.name, func(t *testing.T) {
			run(t, func(r *rig) {
				r.deliver("62(48(05)" + c.portion + ")")
				if _, err := r.accepted[0].Receive(r.t.Context()); err == nil {
					r.t.Error("the Begin is passed on")
				}
				r.expect(c.answer)
				r.expectFault("dialogue_portion")
			})
		})
	}
}

func TestOctetAlignedDialoguePortion(t *testing.T) {
	run(t, func(r *rig) {
		r.deliver("62(48(05) 6b(28(06(00118605010101) 81(60(" + name3 + " be(28(06(2a03) 81(0500))))))))")
		begin, err := r.accepted[0].Receive(r.t.Context())
		r.must(err)
		if pdu := begin.Dialogue; pdu.Type != tcap.AARQ || pdu.Context != context3 || string(pdu.UserInfo[0].Value) != "\x05\x00" {
			r.t.Errorf("got %+v", pdu)
		}
	})
}

func TestDialoguePortionOfAnswers(t *testing.T) {
	const abnormal, abort = "abnormal dialogue aborted by us", "abort 77 ABRT provider"
	refusal := strings.Replace(accept, "a2(020100)", "a2(020101)", 1)
	for _, c := range []struct {
		name, message, received, answer string
		established                     bool
	}{
		{"continue without response", "65(48(77) 49(ID))", abnormal, abort, false},
		{"end without response", "64(49(ID))", abnormal, "", false},
		{"other context", "65(48(77) 49(ID)" + strings.Replace(accept, "0103)", "0102)", 1) + ")", abnormal, abort, false},
		{"refusal", "67(49(ID)" + refusal + ")", "dialogue refused by the peer", "", false},
		{"refusal in an end", "64(49(ID)" + refusal + ")", "dialogue refused by the peer", "", false},
		{"late request", "65(48(77) 49(ID)" + request + ")", abnormal, abort, true},
		{"repeated response", "64(49(ID)" + accept + ")", "end AARE", "", true},
		{"user data", "64(49(ID) 6b(28(06(2a03) a0(0500))))", "end data", "", true},
	} {
		t.Run(c.name, func(t *testing.T) {
			run(t, func(r *rig) {
				open := r.initiate
				if c.established {
					open = r.establish
				}
				d := open(tcap.ReportsBoth)
				r.deliver(c.message)
				r.receive(d, c.received)
				r.expect(c.answer)
			})
		})
	}
}

// Each case arrives while our invoke 1 is pending.
func TestComponents(t *testing.T) {
	const both = tcap.ReportsBoth
	for _, c := range []struct {
		name                       string
		class                      tcap.Class
		components, passed, answer string
	}{
		{"result in parts", both, "a7(020101 30(020102 3000)) a2(020101)", "part 1 result 1", ""},
		{"result with an empty sequence", both, "a2(020101 3000)", "result 1", ""},
		{"linked", both, "a1(020105 800101 020107)", "invoke 5", ""},
		{"global code", both, "a1(020105 06(2a03))", "invoke 5", ""},
		{"unknown link", both, "a1(020105 800109 020107)", "", "reject 5 unrecognized linked id"},
		{"duplicate", both, "a1(020101 020107) a1(020101 020107)", "invoke 1", "reject 1 duplicate invoke id"},
		{"second result", both, "a2(020101) a2(020101)", "result 1", "reject 1 result for an unrecognized invoke id"},
		{"stray error", both, "a3(020109 020101)", "", "reject 9 error for an unrecognized invoke id"},
		{"result of class 2", tcap.ReportsFailure, "a2(020101)", "reject 1 result unexpected", "reject 1 result unexpected"},
		{"error of class 3", tcap.ReportsSuccess, "a3(020101 020101)", "reject 1 error unexpected", "reject 1 error unexpected"},
		{"unknown type", both, "a1(020105 020107) a9(020101) a2(020101)", "invoke 5", "reject null unrecognized component"},
		{"invoke without code", both, "a1(020101)", "", "reject 1 mistyped component"},
		{"invoke id too large", both, "a1(02020100 020107)", "", "reject null mistyped component"},
		{"result cut short", both, "a220 020101", "reject 1 badly structured component", "reject 1 badly structured component"},
		{"reject of our invoke", both, "a4(020101 810101)", "reject 1 unrecognized operation", ""},
		{"reject without an id", both, "a4(0500 800102)", "reject 1 badly structured component", ""},
		{"reject of our result", both, "a4(020101 820102)", "", ""},
		{"faulty reject", both, "a4(020101)", "", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			run(t, func(r *rig) {
				d := r.establish(c.class)
				r.deliver("65(48(77) 49(ID) 6c(" + c.components + "))")
				r.receive(d, strings.TrimSpace("continue 77 "+c.passed))
				r.must(d.End())
				r.expect(strings.TrimSpace("end 77 " + c.answer))
				if c.answer != "" {
					r.expectFault("component")
				}
			})
		})
	}
}

func TestTimers(t *testing.T) {
	run(t, func(r *rig) {
		start := time.Now()
		d := r.establish(tcap.ReportsBoth)
		_, err := d.Invoke(tcap.Code{Local: 7}, nil, tcap.ReportsBoth, time.Second)
		r.must(err)
		r.must(d.Continue())
		expire := func(want string, after time.Duration) {
			if r.receive(d, want); time.Since(start) != after {
				r.t.Errorf("%q after %v, want %v", want, time.Since(start), after)
			}
		}
		expire("invoke 2: no answer in time", time.Second)
		expire("invoke 1: no answer in time", timeout)
		r.deliver("65(48(77) 49(ID) 6c(a2(020101)))")
		r.receive(d, "continue 77")
		expire("no answer in time", idleLimit)

		// The pooled dialogue's timer must not delay its next user.
		d.Close()
		d, start = r.initiate(tcap.ReportsBoth), time.Now()
		expire("invoke 1: no answer in time", timeout)
	})
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{
		"62(48(05)" + request + " 6c(a1(020180 800101 020102 3000)))",
		"6580 48(77) 49(01)" + accept + " 6c(a7(020101 30(020102 3000)) a3(020101 020122) a4(0500 800101)) 0000",
		"67(49(01) 4a0104)",
		"67(49(01) 6b(28(06(00118605010101) a0(64(800100 be(28(06(2a03) a0(0500))))))))",
		"61(6b(28(06(00118605010201) a0(60(" + name3 + ")))) 6c(a1(020101 06(2a03))))",
	} {
		f.Add(assemble(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := tcap.Decode(data)
		unwritable := m.Cause != nil && *m.Cause > 127 || m.Type == tcap.Unidirectional && len(m.Components) == 0
		if err == nil && !unwritable {
			checkRewrite(t, m)
		}
	})
}
