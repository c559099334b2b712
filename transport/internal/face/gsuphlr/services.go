package gsuphlr

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/transport/internal/face/facility"
	"github.com/roamlog/roamlog/transport/internal/face/maphlr"
	"github.com/roamlog/roamlog/transport/internal/face/ussd"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// receiveSS gives each session a goroutine apart from the workers, since it waits for
// people and applications, and must not hold up the subscriber's other requests.
func (s *session) receiveSS(m *gsup.Message) (gsup.Cause, error) {
	if m.State != gsup.SessionBegin {
		if s.talks.pass(s.node, m) || m.State == gsup.SessionEnd || m.Type.IsError() {
			return 0, nil
		}
		return gsup.InvalidMandatoryInfo, errors.New("no session waits for the message")
	}
	first, err := facility.Parse([]byte(m.Facility))
	if err != nil || first.Invoke == nil || m.Session == "" {
		return gsup.InvalidMandatoryInfo, errors.New("a session begins with its id and an invoke")
	}
	c, err := s.converse(m.IMSI, m.Session, handsetWithin)
	if err != nil {
		return gsup.Congestion, err
	}
	s.links.Go(func() {
		began := time.Now()
		last := s.perform(s.workerPool.ctx, c, first.Invoke)
		s.workerPool.metrics.observe(gsup.ProcessSS, outcomeOf(last), time.Since(began))
		c.close(last)
	})
	return 0, nil
}

// outcomeOf returns a cause under which a session's last component is counted.
func outcomeOf(last facility.Component) gsup.Cause {
	switch {
	case last.Error != nil && last.Error.Code == gsmmap.SystemFailure:
		return gsup.NetworkFailure
	case last.Error != nil, last.Reject != nil:
		return gsup.InvalidMandatoryInfo
	}
	return 0
}

// perform serves the invoke that has begun a conversation, and returns its last component.
func (s *session) perform(ctx context.Context, c *conversation, in *facility.Invoke) facility.Component {
	talk := &facility.Session{Channel: c, Serving: in}
	h := &maphlr.Handset{
		Register: s.Register, USSD: s.USSD, By: s.origin, Who: commands.Identity{IMSI: c.key.imsi}, Prompt: promptOver(talk),
		Password: func(ctx context.Context, step gsmmap.GuidanceInfo) (*gsmmap.Password, error) {
			return facility.Call(ctx, talk, gsmmap.GetPassword, &step)
		},
		Report: func(cause string, err error) { s.report(faults.Kind{Layer: "gsup", Cause: cause}, err) },
	}
	switch in.Code {
	case gsmmap.RegisterSS.Code:
		return answer(ctx, in, gsmmap.RegisterSS, h.RegisterSS)
	case gsmmap.EraseSS.Code:
		return answer(ctx, in, gsmmap.EraseSS, h.EraseSS)
	case gsmmap.ActivateSS.Code:
		return answer(ctx, in, gsmmap.ActivateSS, h.ActivateSS)
	case gsmmap.DeactivateSS.Code:
		return answer(ctx, in, gsmmap.DeactivateSS, h.DeactivateSS)
	case gsmmap.InterrogateSS.Code:
		return answer(ctx, in, gsmmap.InterrogateSS, h.InterrogateSS)
	case gsmmap.RegisterPassword.Code:
		return answer(ctx, in, gsmmap.RegisterPassword, h.RegisterPassword)
	case gsmmap.ProcessUnstructuredSSRequest.Code:
		return s.processUSSD(ctx, c, in, h)
	}
	if _, shows := prompts[in.Code]; shows && s.USSD.HasPeer(s.node) {
		return s.push(ctx, c, in)
	}
	s.report(notServed, fmt.Errorf("operation %d is not served for this node", in.Code))
	return facility.Answer(in, nil, facility.UnrecognizedOperation)
}

func answer[Arg, Res any](ctx context.Context, in *facility.Invoke, op gsmmap.Operation[Arg, Res], handler func(context.Context, *Arg) (*Res, error)) facility.Component {
	result, err := facility.Perform(in, op, func(arg *Arg) (*Res, error) { return handler(ctx, arg) })
	return facility.Answer(in, result, err)
}

func promptOver(talk *facility.Session) ussd.Prompt {
	return func(ctx context.Context, op ussd.Operation, arg *gsmmap.USSDArg) (*gsmmap.USSDRes, error) {
		return facility.Call(ctx, talk, op, arg)
	}
}
