package mapvlr

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/commands/vlr"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/facility"
	"github.com/roamlog/roamlog/transport/internal/face/mapnode"
	"github.com/roamlog/roamlog/transport/internal/ss7/ber"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// maxRelays bounds the sessions that the VLR passes on at one time.
const maxRelays = 4096

var errNoAnswer = errors.New("the MSC has not answered")

// A relay is a dialogue with an HLR on behalf of a handset, whose components come and
// go in the MSC's requests. It is a [facility.Channel].
type relay struct {
	fromMSC, toMSC chan facility.Component
	done           chan struct{}
	serving        *facility.Invoke
	stop           context.CancelFunc
}

type relayKey struct {
	imsi subscriber.IMSI
	id   vlr.ProcedureID
}

// relays holds those that wait for the MSC.
type relays struct {
	running atomic.Int32
	waiting sync.Map // of relayKey to *relay
}

// PassOn sends a visitor's component of GSM 04.80 to its HLR (GSM 09.11), and returns the
// next one for the handset. If that is an invoke, the id returned goes with its answer.
// The refusals are [commands.ErrUnknownSubscriber], [vlr.ErrUnknownProcedure],
// [commands.ErrOverloaded] and [*subscriber.FieldError].
func (v *VLR) PassOn(ctx context.Context, imsi subscriber.IMSI, id vlr.ProcedureID, raw []byte) ([]byte, vlr.ProcedureID, error) {
	component, err := facility.Parse(raw)
	if err != nil || (component.Invoke != nil) != (id == "") {
		return nil, "", &subscriber.FieldError{Field: "component", Err: errors.New("it is an invoke of GSM 04.80 or, with a procedure, the answer to one")}
	}
	var r *relay
	if id == "" {
		if r, err = v.beginRelay(ctx, imsi, component.Invoke); err != nil {
			return nil, "", err
		}
	} else if waiting, ok := v.relays.waiting.LoadAndDelete(relayKey{imsi, id}); ok {
		r = waiting.(*relay)
		r.fromMSC <- component
	} else {
		return nil, "", vlr.ErrUnknownProcedure
	}
	select {
	case component = <-r.toMSC:
	case <-r.done:
		return nil, "", vlr.ErrUnknownProcedure
	case <-time.After(gsmmap.TimerM.Duration()): // which also bounds the wait for a route
		r.stop()
		component = facility.Answer(r.serving, nil, dialogue.ErrTimeout)
	case <-ctx.Done():
		r.stop()
		return nil, "", ctx.Err()
	}
	if id = ""; component.Invoke != nil {
		id = vlr.ProcedureID(rand.Text())
		key := relayKey{imsi, id}
		v.relays.waiting.Store(key, r)
		go func() {
			<-r.done
			v.relays.waiting.Delete(key)
		}()
	}
	raw, err = ber.Append(nil, &component)
	return raw, id, err
}

func (v *VLR) beginRelay(ctx context.Context, imsi subscriber.IMSI, in *facility.Invoke) (*relay, error) {
	sub, err := v.register.Visitor(ctx, imsi)
	switch {
	case err != nil:
		return nil, err
	case !sub.Visiting():
		return nil, commands.ErrUnknownSubscriber
	case v.relays.running.Add(1) > maxRelays:
		v.relays.running.Add(-1)
		return nil, commands.ErrOverloaded
	}
	// The dialogue outlives the request that began it.
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), gsmmap.TimerML.Duration())
	r := &relay{fromMSC: make(chan facility.Component, 1), toMSC: make(chan facility.Component), done: make(chan struct{}), serving: in, stop: stop}
	go func() {
		defer v.relays.running.Add(-1)
		defer close(r.done)
		defer stop()
		result, err := v.askHLR(ctx, imsi, sub.Profile, &facility.Session{Channel: r, Serving: in})
		_ = r.offer(ctx, facility.Answer(in, result, err)) // an MSC that has gone needs no answer
	}()
	return r, nil
}

func (r *relay) offer(ctx context.Context, c facility.Component) error {
	const handOver = 5 * time.Second // a request that waits takes it at once
	select {
	case r.toMSC <- c:
		return nil
	case <-time.After(handOver):
		return errNoAnswer
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Exchange implements [facility.Channel].
func (r *relay) Exchange(ctx context.Context, c facility.Component) (facility.Component, error) {
	const handsetWithin = 2 * time.Minute
	if err := r.offer(ctx, c); err != nil {
		return facility.Component{}, err
	}
	select {
	case answer := <-r.fromMSC:
		return answer, nil
	case <-time.After(handsetWithin):
		return facility.Component{}, errNoAnswer
	case <-ctx.Done():
		return facility.Component{}, ctx.Err()
	}
}

// passedOn has the operations that go to the HLR. Their parameters go unread.
var passedOn = map[gsmmap.OpCode]string{
	gsmmap.RegisterSS.Code: gsmmap.RegisterSS.Name, gsmmap.EraseSS.Code: gsmmap.EraseSS.Name,
	gsmmap.ActivateSS.Code: gsmmap.ActivateSS.Name, gsmmap.DeactivateSS.Code: gsmmap.DeactivateSS.Name,
	gsmmap.InterrogateSS.Code: gsmmap.InterrogateSS.Name, gsmmap.RegisterPassword.Code: gsmmap.RegisterPassword.Name,
	gsmmap.ProcessUnstructuredSSRequest.Code: gsmmap.ProcessUnstructuredSSRequest.Name,
}

func (v *VLR) askHLR(ctx context.Context, imsi subscriber.IMSI, held *subscriber.Profile, handset *facility.Session) (result []byte, _ error) {
	in := handset.Serving
	op := gsmmap.Operation[ber.Raw, ber.Raw]{Code: in.Code, Name: passedOn[in.Code], Timer: gsmmap.TimerML}
	switch {
	case op.Name == "":
		return nil, facility.UnrecognizedOperation
	case len(in.Parameter) == 0:
		return nil, &gsmmap.UserError{Code: gsmmap.DataMissing}
	case held.OperatorBars(subscriber.BarServiceAccess): // an HLR may leave this to the VLR (GSM 03.15, 2.4.2)
		return nil, &gsmmap.UserError{Code: gsmmap.CallBarred, Param: &gsmmap.CallBarredParam{CallBarringCause: new(gsmmap.OperatorBarring)}}
	}
	open := v.Open(gsmmap.NetworkFunctionalSS, v.home(imsi))
	open.Highest, open.Services = gsmmap.V2, []dialogue.Service{toHandset(handset, gsmmap.GetPassword)}
	if in.Code == gsmmap.ProcessUnstructuredSSRequest.Code {
		open.Context = gsmmap.NetworkUnstructuredSS
		open.Services = []dialogue.Service{toHandset(handset, gsmmap.UnstructuredSSRequest), toHandset(handset, gsmmap.UnstructuredSSNotify)}
	}
	err := dialogue.Converse(ctx, v.Provider, open, op, func(d *dialogue.Dialogue) error {
		if d.Version() < gsmmap.V2 {
			return errors.New("the HLR has only version 1, in which supplementary services are not passed on")
		}
		if err := d.Refer(mapnode.About(imsi, v.Address())); err != nil {
			return err
		}
		res, err := dialogue.Call(ctx, d, op, &in.Parameter)
		if err == nil && len(*res) > 2 { // else it stands for a result without a parameter
			result = bytes.Clone(*res)
		}
		return err
	})
	if _, refused := errors.AsType[*gsmmap.UserError](err); err != nil && !refused {
		v.Report("hlr_failed", open.Remote, err)
	}
	return result, err
}

func toHandset[Arg, Res any](handset *facility.Session, op gsmmap.Operation[Arg, Res]) dialogue.Service {
	return dialogue.Serve(op, func(ctx context.Context, _ *dialogue.Dialogue, arg *Arg) (*Res, error) {
		return facility.Call(ctx, handset, op, arg)
	})
}
