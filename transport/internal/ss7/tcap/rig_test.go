package tcap_test

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"go.uber.org/goleak"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	tableSize = 3
	idleLimit = time.Minute
	timeout   = 10 * time.Second

	// Parts of messages, in the notation of rig.deliver.
	context3 ber.OID = "\x04\x00\x00\x01\x00\x01\x03"
	name3            = "a1(06(04000001000103))"
	request          = "6b(28(06(00118605010101) a0(60(" + name3 + "))))"
	accept           = "6b(28(06(00118605010101) a0(61(" + name3 + " a2(020100) a3(a1(020100))))))"
)

var (
	here  = sccp.E164("999010000001", sccp.HLR)
	there = sccp.E164("999020000001", sccp.VLR)
)

// A rig is a Layer whose peer is the test.
type rig struct {
	*tcap.Layer
	t        *testing.T
	faults   *faults.Reporter
	from     sccp.Address
	id       string // our latest transaction id
	broken   error  // fails the next Send
	sent     []sccp.Unit
	accepted []*tcap.Dialogue
}

func run(t *testing.T, test func(*rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, from: there, faults: faults.NewReporter(slog.New(slog.DiscardHandler))}
		r.Layer = tcap.NewLayer(r, tcap.Config{
			MaxDialogues: tableSize, Idle: idleLimit, Faults: r.faults,
			Accept: func(d *tcap.Dialogue) { r.accepted = append(r.accepted, d) },
		})
		test(r)
	})
}

func (r *rig) Send(u sccp.Unit) (err error) {
	if err, r.broken = r.broken, nil; err != nil {
		return err
	}
	u.Data = bytes.Clone(u.Data)
	r.sent = append(r.sent, u)
	m, err := tcap.Decode(u.Data)
	if err != nil {
		r.t.Errorf("sent %x: %v", u.Data, err)
	}
	if id := m.OTID.String(); id != "" {
		r.id = id
	}
	return nil
}

// assemble reads hexadecimal, in which parentheses stand for a short length.
func assemble(text string) []byte {
	var out []byte
	var open []int
	for token := range strings.FieldsSeq(strings.NewReplacer("(", " ( ", ")", " ) ").Replace(text)) {
		switch token {
		case "(":
			out = append(out, 0)
			open = append(open, len(out))
		case ")":
			start := open[len(open)-1]
			open, out[start-1] = open[:len(open)-1], byte(len(out)-start)
		default:
			octets, err := hex.DecodeString(token)
			if err != nil {
				panic(err)
			}
			out = append(out, octets...)
		}
	}
	return out
}

// deliver hands over a message in which ID stands for our transaction id.
func (r *rig) deliver(text string) {
	r.Deliver(sccp.Unit{Local: here, Remote: sccp.Party{Address: r.from}, Data: assemble(strings.ReplaceAll(text, "ID", r.id))})
}

// initiate begins a dialogue with invoke 1, of the given class.
func (r *rig) initiate(class tcap.Class) *tcap.Dialogue {
	d, err := r.Open(here, sccp.Party{Address: there})
	r.must(err)
	_, err = d.Invoke(tcap.Code{Local: 2}, nil, class, timeout)
	r.must(err)
	r.must(d.Begin(context3))
	r.sent = nil
	return d
}

// establish returns a dialogue that the peer, whose id is 77, has accepted.
func (r *rig) establish(class tcap.Class) *tcap.Dialogue {
	d := r.initiate(class)
	r.deliver("65(48(77) 49(ID)" + accept + ")")
	r.receive(d, "continue 77 AARE")
	return d
}

func (r *rig) must(err error) {
	r.t.Helper()
	must.Do(r.t, err)
}

// receive checks the outline of the next message, or the text of the error.
func (r *rig) receive(d *tcap.Dialogue, want string) {
	r.t.Helper()
	var got string
	if m, err := d.Receive(r.t.Context()); err != nil {
		got = err.Error()
	} else {
		got = outline(*m, m.OTID)
	}
	if got != want {
		r.t.Errorf("received %q, want %q", got, want)
	}
}

// expect checks the outlines of what was sent since the last call.
func (r *rig) expect(want string) {
	r.t.Helper()
	var got []string
	for _, u := range r.sent {
		m, _ := tcap.Decode(u.Data)
		got = append(got, outline(m, m.DTID))
	}
	if r.sent = nil; strings.Join(got, "; ") != want {
		r.t.Errorf("sent %q, want %q", got, want)
	}
}

func (r *rig) expectFault(cause string) {
	r.t.Helper()
	if n := testutil.ToFloat64(r.faults.WithLabelValues("tcap", cause)); n != 1 {
		r.t.Errorf("%v faults of kind %s, want 1", n, cause)
	}
}

func outline(m tcap.Message, peer tcap.TransactionID) string {
	words := []string{[]string{2: "begin", 4: "end", 5: "continue", 7: "abort"}[m.Type], peer.String()}
	if m.Cause != nil {
		words = append(words, m.Cause.String())
	}
	words = append(words, []string{"", "AARQ", "AARE", "ABRT", "AUDT", "data"}[m.Dialogue.Type])
	if m.Dialogue.Source == tcap.ServiceProvider {
		words = append(words, "provider")
	}
	if m.Dialogue.Rejected {
		words = append(words, fmt.Sprint("rejected ", m.Dialogue.Diagnostic))
	}
	for _, c := range m.Components {
		id := fmt.Sprint(c.ID)
		if c.NoID {
			id = "null"
		}
		words = append(words, []string{1: "invoke", 2: "result", 3: "error", 4: "reject", 7: "part"}[c.Type], id)
		if c.Type == tcap.Reject {
			words = append(words, c.Problem.String())
		}
	}
	return strings.Join(strings.Fields(strings.Join(words, " ")), " ")
}
