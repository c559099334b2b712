package gsuphlr

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/face/facility"
	"github.com/roamlog/roamlog/transport/internal/face/maphlr"
	"github.com/roamlog/roamlog/transport/internal/face/ussd"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// prompts has the operations by which an application shows a text.
var prompts = map[gsmmap.OpCode]ussd.Operation{
	gsmmap.UnstructuredSSRequest.Code: gsmmap.UnstructuredSSRequest, gsmmap.UnstructuredSSNotify.Code: gsmmap.UnstructuredSSNotify,
}

// converseWith begins a conversation with a node, which must be connected now.
func (h *HLR) converseWith(node subscriber.Node, imsi subscriber.IMSI, patience time.Duration) (*conversation, error) {
	h.mu.RLock()
	s := h.nodes[node]
	h.mu.RUnlock()
	if s == nil {
		return nil, fmt.Errorf("%s is not connected on GSUP", node)
	}
	return s.converse(imsi, "", patience)
}

// processUSSD serves what a subscriber has dialled. Its conversation is at hand, so an
// application on GSUP can do all that it could behind osmo-hlr.
func (s *session) processUSSD(ctx context.Context, handset *conversation, in *facility.Invoke, h *maphlr.Handset) facility.Component {
	op := gsmmap.ProcessUnstructuredSSRequest
	h.USSD = s.USSD.WithPeers(func(ctx context.Context, peer subscriber.Node, call *ussd.Call) (*gsmmap.USSDRes, error) {
		return s.askPeer(ctx, peer, call, func(result *facility.Result) *facility.Invoke {
			next, err := handset.Exchange(ctx, facility.Component{Result: &facility.Result{ID: in.ID, Outcome: result.Outcome}})
			if err != nil || next.Invoke == nil {
				handset.close(facility.Component{}) // it has had its result
				return nil
			}
			in = next.Invoke
			return in
		})
	})
	result, err := facility.Perform(in, op, func(arg *gsmmap.USSDArg) (*gsmmap.USSDRes, error) { return h.ProcessUSSD(ctx, arg) })
	if errors.Is(err, ussd.ErrNoRoute) {
		err = &gsmmap.UserError{Code: gsmmap.SSNotAvailable} // as osmo-hlr answers, although MAP could not
	}
	return facility.Answer(in, result, err)
}

// ServeUSSD has a peer answer a subscriber's session, as Osmocom's external USSD entities do.
func (h *HLR) ServeUSSD(ctx context.Context, peer subscriber.Node, call *ussd.Call) (*gsmmap.USSDRes, error) {
	return h.askPeer(ctx, peer, call, nil)
}

// askPeer calls goOn, unless that is nil, with each result after which the application
// keeps the session open. It returns the handset's next request, or nil for none.
func (h *HLR) askPeer(ctx context.Context, peer subscriber.Node, call *ussd.Call, goOn func(*facility.Result) *facility.Invoke) (*gsmmap.USSDRes, error) {
	op := gsmmap.ProcessUnstructuredSSRequest
	parameter, err := op.AppendArg(nil, gsmmap.V2, &gsmmap.USSDArg{USSDDataCodingScheme: call.Arg.USSDDataCodingScheme, USSDString: call.Arg.USSDString})
	if err != nil {
		return nil, err
	}
	c, err := h.converseWith(peer, call.IMSI, ussd.AnswerWithin)
	if err != nil {
		return nil, err
	}
	defer c.close(facility.Component{})
	var next facility.Component
	for steps, request := 1, (&facility.Invoke{ID: 1, Code: op.Code, Parameter: parameter}); request != nil; steps++ {
		if next, err = c.Exchange(ctx, facility.Component{Invoke: request}); err == nil {
			next, _, err = relay(ctx, c, next, call.Prompt)
		}
		if err != nil {
			return nil, fmt.Errorf("the application %s: %w", peer, err)
		}
		if request = nil; goOn != nil && next.Result != nil && !c.ended && steps < ussd.MaxSteps {
			request = goOn(next.Result)
		}
	}
	return facility.ResultOf(next, op)
}

// relay shows an application's texts on the handset until it sends something else,
// which it returns. If the handset fails, it returns the unanswered invoke too.
func relay(ctx context.Context, application *conversation, next facility.Component, prompt ussd.Prompt) (_ facility.Component, unanswered *facility.Invoke, err error) {
	for steps := 1; err == nil && next.Invoke != nil; steps++ {
		in := next.Invoke
		op, known := prompts[in.Code]
		switch {
		case !known:
			return next, in, facility.UnrecognizedOperation
		case steps > ussd.MaxSteps:
			return next, in, fmt.Errorf("the session goes on beyond %d steps", ussd.MaxSteps)
		}
		result, failure := facility.Perform(in, op, func(arg *gsmmap.USSDArg) (*gsmmap.USSDRes, error) { return prompt(ctx, op, arg) })
		if failure != nil {
			return next, in, failure
		}
		next, err = application.Exchange(ctx, facility.Answer(in, result, nil))
	}
	return next, nil, err
}

// push runs a session that an application has begun, and returns its last component.
func (s *session) push(ctx context.Context, application *conversation, first *facility.Invoke) facility.Component {
	ctx, stop := context.WithTimeout(ctx, gsmmap.TimerML.Duration())
	defer stop()
	application.patience = ussd.AnswerWithin
	unanswered := first
	talk := func(prompt ussd.Prompt) (err error) {
		if _, unanswered, err = relay(ctx, application, facility.Component{Invoke: first}, prompt); unanswered == nil {
			return nil // the application has had its last answer
		}
		return err
	}
	visit, err := s.Register.RouteUSSD(ctx, s.origin, application.key.imsi)
	_, absent := errors.AsType[*commands.EnquiryError](err)
	switch {
	case absent, errors.Is(err, commands.ErrUnknownSubscriber):
		err = &gsmmap.UserError{Code: gsmmap.AbsentSubscriber}
	case err != nil:
		s.report(systemFailure, err)
	case visit.Protocol == subscriber.MAP:
		err = s.OverMAP(ctx, visit, talk)
	default:
		var handset *conversation
		if handset, err = s.converseWith(visit.Node, visit.IMSI, handsetWithin); err == nil {
			defer handset.close(facility.Component{})
			err = talk(promptOver(&facility.Session{Channel: handset}))
		}
	}
	if unanswered == nil {
		return facility.Component{}
	}
	return facility.Answer(unanswered, nil, err)
}
