package dialogue_test

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"go.uber.org/goleak"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	imsi     = "001010000000001"
	capacity = 230
)

var (
	hlrAddress = sccp.E164("999010000001", sccp.HLR)
	vlrAddress = sccp.E164("999020000001", sccp.VLR)
	vlrNumber  = gsmmap.International("999020000001")

	update   = gsmmap.UpdateLocationArg{IMSI: imsi, MSCNumber: vlrNumber, VLRNumber: vlrNumber}
	updated  = gsmmap.UpdateLocationRes{HLRNumber: gsmmap.International("999010000001")}
	download = gsmmap.InsertSubscriberDataArg{MSISDN: gsmmap.International("999011000001")}
)

type updateHandler = dialogue.Handler[gsmmap.UpdateLocationArg, gsmmap.UpdateLocationRes]

// A network joins providers in memory and records what they send. The test
// plays any node that has no provider.
type network struct {
	t      *testing.T
	faults *faults.Reporter
	routed chan struct{} // closed while there is a route

	mu    sync.Mutex
	nodes map[sccp.Address]*dialogue.Provider
	units []sccp.Unit
	seen  int
}

// run runs a test in fake time and returns all that the providers sent.
func run(t *testing.T, test func(*network)) []sccp.Unit {
	t.Helper()
	n := &network{nodes: map[sccp.Address]*dialogue.Provider{}, faults: faults.NewReporter(slog.New(slog.DiscardHandler))}
	synctest.Test(t, func(t *testing.T) {
		n.t, n.routed = t, make(chan struct{})
		close(n.routed)
		test(n)
	})
	return n.units
}

// node starts a provider, in place of any that had the address. At the end of
// the test, its dialogues must all end by themselves.
func (n *network) node(at sccp.Address, config dialogue.Config) *dialogue.Provider {
	config.Faults = n.faults
	p := dialogue.NewProvider(n, config)
	n.mu.Lock()
	defer n.mu.Unlock()
	n.nodes[at] = p
	n.t.Cleanup(func() { n.must(p.Shutdown(context.Background())) })
	return p
}

func (n *network) hlr(highest gsmmap.Version, handler updateHandler) *dialogue.Provider {
	p := n.node(hlrAddress, dialogue.Config{})
	dialogue.Handle(p, gsmmap.NetworkLocUp, dialogue.Versions{Highest: highest}, gsmmap.UpdateLocation, handler)
	return p
}

func (n *network) Send(u sccp.Unit) error {
	u.Data = bytes.Clone(u.Data)
	n.mu.Lock()
	n.units = append(n.units, u)
	to := n.nodes[u.Remote.Address]
	n.mu.Unlock()
	if to != nil {
		to.Deliver(sccp.Unit{Local: u.Remote.Address, Remote: sccp.Party{Address: u.Local}, Data: u.Data})
	}
	return nil
}

func (n *network) AwaitRoute(ctx context.Context, to sccp.Address, _ sccp.Importance) (sccp.Party, error) {
	select {
	case <-n.routed:
		return sccp.Party{Address: to}, nil
	case <-ctx.Done():
		return sccp.Party{}, ctx.Err()
	}
}

func (*network) Capacity(_, _ sccp.Address) int { return capacity }

// sent returns all units so far, once the providers have nothing left to do.
func (n *network) sent() []sccp.Unit {
	synctest.Wait()
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.units
}

// inject sends a message to a provider and waits for what comes of it. Our id
// is 77, and the provider's is the last that it gave.
func (n *network) inject(to *dialogue.Provider, m tcap.Message) {
	if m.Type == tcap.Begin || m.Type == tcap.Continue {
		n.must(m.OTID.ParseContents([]byte{0x77}))
	}
	for _, u := range n.sent() {
		if sent := must.Get(tcap.Decode(u.Data)); m.Type != tcap.Begin && sent.OTID != (tcap.TransactionID{}) {
			m.DTID = sent.OTID
		}
	}
	n.injectRaw(to, must.Get(m.Append(nil)))
}

func (n *network) injectRaw(to *dialogue.Provider, data []byte) {
	local, remote := hlrAddress, vlrAddress
	if to == n.nodes[vlrAddress] {
		local, remote = remote, local
	}
	to.Deliver(sccp.Unit{Local: local, Remote: sccp.Party{Address: remote}, Data: data})
	synctest.Wait()
}

// expect checks the outlines of what was sent since the last call.
func (n *network) expect(want string) {
	n.t.Helper()
	var got []string
	for units := n.sent(); n.seen < len(units); n.seen++ {
		got = append(got, outline(must.Get(tcap.Decode(units[n.seen].Data))))
	}
	if got := strings.Join(got, "; "); got != want {
		n.t.Errorf("sent %q\nwant %q", got, want)
	}
}

func outline(m tcap.Message) string {
	words := []string{[]string{2: "begin", 4: "end", 5: "continue", 7: "abort"}[m.Type]}
	if m.Cause != nil {
		words = append(words, m.Cause.String())
	}
	if m.Dialogue.Rejected {
		words = append(words, "refusing")
	}
	if c, ok := gsmmap.ContextOf(m.Dialogue.Context); ok {
		words = append(words, fmt.Sprint("v", c.Version))
	}
	for _, info := range m.Dialogue.UserInfo {
		words = append(words, map[byte]string{0xa4: "user", 0xa5: "provider"}[info.Value[0]])
	}
	for _, c := range m.Components {
		words = append(words, map[tcap.ComponentType]string{
			tcap.Invoke:       fmt.Sprintf("invoke(%d, %v)", c.ID, c.Code),
			tcap.ReturnResult: fmt.Sprintf("result(%d)", c.ID),
			tcap.ReturnError:  fmt.Sprintf("error(%d, %v)", c.ID, gsmmap.ErrorCode(c.Code.Local)),
			tcap.Reject:       fmt.Sprintf("reject(%d, %v)", c.ID, c.Problem),
		}[c.Type])
	}
	return strings.Join(words, " ")
}

func (n *network) must(err error) {
	n.t.Helper()
	must.Do(n.t, err)
}

func locUp(v gsmmap.Version) ber.OID {
	return gsmmap.Context{Name: gsmmap.NetworkLocUp, Version: v}.OID()
}

// begin returns a Begin, without a dialogue portion if the context is empty.
func begin(context ber.OID, components ...tcap.Component) tcap.Message {
	m := tcap.Message{Type: tcap.Begin, Components: components}
	if context != "" {
		m.Dialogue = tcap.DialoguePDU{Type: tcap.AARQ, Context: context}
	}
	return m
}

func message(kind tcap.MessageType, components ...tcap.Component) tcap.Message {
	return tcap.Message{Type: kind, Components: components}
}

func accept(kind tcap.MessageType, components ...tcap.Component) tcap.Message {
	return tcap.Message{Type: kind, Components: components, Dialogue: tcap.DialoguePDU{Type: tcap.AARE, Context: locUp(3)}}
}

func invoke(id tcap.InvokeID, code int32, argument []byte) tcap.Component {
	return tcap.Component{Type: tcap.Invoke, ID: id, Code: tcap.Code{Local: code}, Parameter: argument}
}

// result and failure answer invoke 1.
func result(code int32, parameter []byte) tcap.Component {
	return tcap.Component{Type: tcap.ReturnResult, ID: 1, Code: tcap.Code{Local: code}, Parameter: parameter}
}

func failure(code gsmmap.ErrorCode) tcap.Component {
	return tcap.Component{Type: tcap.ReturnError, ID: 1, Code: tcap.Code{Local: int32(code)}}
}

func invokeUpdate(id tcap.InvokeID) tcap.Component {
	return invoke(id, 2, must.Get(gsmmap.UpdateLocation.AppendArg(nil, gsmmap.V3, &update)))
}

func register(context.Context, *dialogue.Dialogue, *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
	return &updated, nil
}

func registerWithDownload(ctx context.Context, d *dialogue.Dialogue, _ *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
	_, err := dialogue.Call(ctx, d, gsmmap.InsertSubscriberData, &download)
	return &updated, err
}

func failWith(err error) updateHandler {
	return func(context.Context, *dialogue.Dialogue, *gsmmap.UpdateLocationArg) (*gsmmap.UpdateLocationRes, error) {
		return nil, err
	}
}

// toHLR describes a VLR's update, in which it takes any subscriber data.
func toHLR() dialogue.Open {
	insert := func(context.Context, *dialogue.Dialogue, *gsmmap.InsertSubscriberDataArg) (*gsmmap.InsertSubscriberDataRes, error) {
		return nil, nil
	}
	return dialogue.Open{
		Context: gsmmap.NetworkLocUp, Highest: gsmmap.V3, Local: vlrAddress, Remote: hlrAddress,
		Services: []dialogue.Service{dialogue.Serve(gsmmap.InsertSubscriberData, insert)},
	}
}

// request starts an update, and returns a function that waits for its outcome.
func (n *network) request(vlr *dialogue.Provider, open dialogue.Open) func() error {
	done := make(chan error, 1)
	go func() {
		res, err := dialogue.Request(n.t.Context(), vlr, open, gsmmap.UpdateLocation, &update)
		if err == nil && res.HLRNumber != updated.HLRNumber {
			err = fmt.Errorf("the result is %+v", res)
		}
		done <- err
	}()
	return func() error { return <-done }
}
