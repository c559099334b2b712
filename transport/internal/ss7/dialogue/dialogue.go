package dialogue

import (
	"context"
	"errors"
	"fmt"

	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// What a dialogue holds while it waits for an answer.
const (
	maxInvokes = 32 // one more is rejected for resource limitation
	maxAnswers = 64 // with the parts of results; one more aborts the dialogue
)

// A Dialogue is the MAP dialogue in which a handler runs. It belongs to the
// handler's goroutine, and is reused once the handler has returned.
type Dialogue struct {
	provider *Provider
	tc       *tcap.Dialogue
	context  gsmmap.Context
	services []Service
	// references are those of the peer's Begin, which may come before its first operation.
	references *gsmmap.OpenInfo

	initiator bool
	unsent    bool    // our Begin is yet to be sent
	accepted  bool    // the peer has answered our Begin
	name      ber.OID // in our Begin
	guard     func(send func() error) error
	way       way // of our Begin

	current     invoke           // the peer's that a handler is performing
	afterAnswer []notice         // ours, to follow its answer
	invokes     []invoke         // the peer's, yet to be performed
	answers     []tcap.Component // to ours, yet to be claimed
	parameter   []byte
	memory      any
}

// Memory returns what the handlers of one dialogue share: at first a zero T.
func Memory[T any](d *Dialogue) *T {
	kept, ok := d.memory.(*T)
	if !ok {
		kept = new(T)
		d.memory = kept
	}
	return kept
}

type invoke struct {
	service  *Service
	id       tcap.InvokeID
	argument ber.Raw
}

// Version returns the version of the dialogue's application context.
func (d *Dialogue) Version() gsmmap.Version { return d.context.Version }

// Local returns our address.
func (d *Dialogue) Local() sccp.Address { return d.tc.Local() }

// Remote returns the peer's address.
func (d *Dialogue) Remote() sccp.Address { return d.tc.Remote() }

// Route returns the way to the peer.
func (d *Dialogue) Route() sccp.Route { return d.tc.Route() }

// Room returns how many octets an argument or result may have for the next
// message to fit one UDT. A longer one is sent in segments.
func (d *Dialogue) Room() int {
	return d.provider.network.Capacity(d.Local(), d.Remote()) - d.tc.Overhead()
}

// Err returns nil while the dialogue is open, and then why it is not. Whatever
// a handler returns after that, nothing is sent.
func (d *Dialogue) Err() error { return d.tc.Err() }

// Abort ends the dialogue with a MAP-U-ABORT.
func (d *Dialogue) Abort() { d.userAbort(gsmmap.UserAbortChoice{UserSpecificReason: true}) }

func (d *Dialogue) userAbort(why gsmmap.UserAbortChoice) {
	d.abort(gsmmap.DialoguePDU{UserAbort: &gsmmap.UserAbortInfo{Choice: why}})
}

func (d *Dialogue) providerAbort(why gsmmap.ProviderAbortReason, cause error) {
	d.report("abnormal_dialogue", cause)
	d.abort(gsmmap.DialoguePDU{ProviderAbort: &gsmmap.ProviderAbortInfo{Reason: why}})
}

func (d *Dialogue) abort(pdu gsmmap.DialoguePDU) {
	value, _ := ber.Append(nil, &pdu) // both kinds of abort have an encoding
	d.tc.Abort(tcap.External{Syntax: gsmmap.DialogueAS, Value: value})
}

func (p *Provider) acquire(tc *tcap.Dialogue) *Dialogue {
	d := p.dialogues.Get().(*Dialogue)
	d.tc = tc
	return d
}

func (d *Dialogue) release() {
	d.tc.Close()
	*d = Dialogue{provider: d.provider, invokes: d.invokes[:0], answers: d.answers[:0], parameter: d.parameter}
	d.provider.dialogues.Put(d)
}

// receive sends what is queued, then waits for the peer's next message.
func (d *Dialogue) receive(ctx context.Context) error {
	if d.unsent {
		if err := d.begin(); err != nil {
			return err
		}
	} else if d.tc.Queued() > 0 {
		_ = d.tc.Continue() // Receive tells why it failed, after what came first
	}
	if !d.initiator {
		d.provider.overload.backlog.Add(-1)
		defer d.provider.overload.backlog.Add(1)
	}
	m, err := d.tc.Receive(ctx)
	if errors.Is(err, tcap.ErrRouteLost) && !d.provider.findDetour(&d.way) {
		m, err = d.tc.Receive(ctx) // with no other way to try, the answer may yet come
	}
	if err != nil {
		return err
	}
	d.accepted = true
	if d.sort(m); len(d.answers) > maxAnswers {
		d.providerAbort(gsmmap.AbnormalDialogue, errors.New("a result has too many parts"))
		d.answers = d.answers[:0]
		return &AbortError{Local: true}
	}
	return nil
}

// sort files a message's components, and rejects unknown operations (15.1).
func (d *Dialogue) sort(m *tcap.Message) {
	for _, c := range m.Components {
		switch service := d.service(c.Code); {
		case c.Type != tcap.Invoke:
			d.answers = append(d.answers, c)
		case service == nil:
			d.reject(c.ID, tcap.UnrecognizedOperation, "unknown_operation", fmt.Errorf("operation %v is not served in %v", c.Code, d.context))
		case len(d.invokes) == maxInvokes:
			d.reject(c.ID, tcap.InvokeResourceLimitation, "resource_limitation", fmt.Errorf("over %d operations wait in one dialogue", maxInvokes))
		default:
			d.invokes = append(d.invokes, invoke{service, c.ID, c.Parameter})
		}
	}
}

func (d *Dialogue) service(code tcap.Code) *Service {
	for i := range d.services {
		if codeOf(d.services[i].code) == code {
			return &d.services[i]
		}
	}
	return nil
}

func codeOf[C gsmmap.OpCode | gsmmap.ErrorCode](code C) tcap.Code {
	return tcap.Code{Local: int32(code)}
}

func (d *Dialogue) reject(id tcap.InvokeID, problem tcap.Problem, cause string, err error) {
	d.report(cause, err)
	_ = d.tc.Answer(tcap.Component{Type: tcap.Reject, ID: id, Problem: problem}) // every Reject has an encoding
}

func (d *Dialogue) report(cause string, err error) {
	d.provider.config.Faults.Report(faults.Kind{Layer: "map", Cause: cause}, d.Remote().String(), err)
}
