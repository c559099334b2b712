package gsuphlr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/gsup"
)

// receive takes each message of a connection, and finds whose it is and whom it is for.
func (s *session) receive(m gsup.Message) {
	if s.node == "" {
		if s.report(notServed, errors.New("the node has not told its name yet")); m.Type.IsRequest() {
			s.link.Send(new(m.Refusal(gsup.NetworkFailure)))
		}
		return
	}
	from, err := s.sourceOf(&m)
	switch {
	case err != nil:
	case m.Destination != "" || m.Class == gsup.InterMSC:
		err = s.relay(&m)
	default:
		from.take(m)
	}
	if err != nil {
		if s.report(unroutable, err); m.Type != gsup.RoutingError {
			s.link.Send(new(m.Unroutable()))
		}
	}
}

// take answers at once whatever needs no command.
func (s *session) take(m gsup.Message) {
	refuse := func(kind faults.Kind, cause gsup.Cause, err error) {
		if s.report(kind, err); m.Type.IsRequest() {
			s.link.Send(new(m.Refusal(cause)))
		}
	}
	// The first SGSNs knew no other domain, and named none. Older MSCs name theirs,
	// but not in an Auth Fail Report.
	if s.lastDomain = cmp.Or(m.Domain, s.lastDomain); m.Type == gsup.AuthFailReport {
		m.Domain = s.lastDomain
	}
	m.Domain = cmp.Or(m.Domain, subscriber.PS)
	switch {
	case operationNames[m.Type] == "" && !m.Type.InSession():
		refuse(notServed, gsup.NotImplemented, fmt.Errorf("message %#02x is not served", byte(m.Type)))
	case m.Type.InSession():
		if cause, err := s.receiveSS(&m); cause == gsup.Congestion {
			refuse(overloaded, cause, err)
		} else if err != nil {
			refuse(badParameter, cause, err)
		}
	case (m.RAND == "") != (m.AUTS == ""):
		refuse(badParameter, gsup.ConditionalIEError, errors.New("resynchronisation needs both RAND and AUTS"))
	default:
		if err := s.enqueue(&m); err != nil {
			refuse(overloaded, gsup.Congestion, err)
		}
	}
}

func (s *session) serve(ctx context.Context, m *gsup.Message) {
	began := time.Now()
	answer, err := s.execute(ctx, m)
	// A handset is told the cause of these, and waits for them to attach.
	attaching := m.Type == gsup.UpdateLocation || m.Type == gsup.SendAuthInfo || m.Type == gsup.CheckIMEI
	if attaching && errors.Is(err, commands.ErrUnknownSubscriber) {
		answer, err = s.serveUnknown(ctx, m)
	}
	if err != nil {
		answer = m.Refusal(s.causeOf(err, m.Domain))
	}
	s.workerPool.metrics.observe(m.Type, answer.Cause, time.Since(began))
	if m.Type.IsRequest() {
		s.link.Send(&answer)
	}
}

// serveUnknown tries a request again if its subscriber is created on demand.
func (s *session) serveUnknown(ctx context.Context, m *gsup.Message) (gsup.Message, error) {
	switch created, err := s.Register.CreateOnDemand(ctx, s.origin, m.IMSI); {
	case created:
		return s.execute(ctx, m)
	case errors.Is(err, commands.ErrNotCreated):
		s.report(notCreated, err)
	case err != nil:
		return gsup.Message{}, err
	}
	s.report(unknownSubscriber, commands.ErrUnknownSubscriber)
	return gsup.Message{}, gsup.Cause(s.Register.RejectUnknown(ctx, m.IMSI))
}

// execute runs the command for a request, and returns its result.
func (s *session) execute(ctx context.Context, m *gsup.Message) (answer gsup.Message, err error) {
	answer = m.Result()
	switch m.Type {
	case gsup.UpdateLocation:
		err = s.updateLocation(ctx, m)
	case gsup.SendAuthInfo:
		answer.Vectors, err = s.sendAuthInfo(ctx, m)
	case gsup.PurgeMS:
		answer.Freeze, err = s.purgeMS(ctx, m)
	case gsup.CheckIMEI:
		err = s.checkIMEI(ctx, m)
	case gsup.AuthFailReport:
		const unspecified = "unspecified" // the report has no cause
		err = s.Register.ReportAuthenticationFailure(ctx, s.origin, m.IMSI, events.AuthenticationFailed{Domain: m.Domain, Node: s.node, Cause: unspecified})
	}
	return answer, err
}

func (s *session) updateLocation(ctx context.Context, m *gsup.Message) error {
	c := commands.UpdateLocation{IMSI: m.IMSI, Domain: m.Domain, Node: s.node}
	_, err := s.Register.UpdateLocation(ctx, s.origin, c, func(d commands.Download) (subscriber.Acceptance, error) {
		data := s.data.of(d.Profile, d.Audience)
		_, err := s.link.Request(ctx, s.addressed(data.insertion(c.IMSI, d.MSISDN)))
		return data.acceptance, nodeError(err)
	})
	return err
}

// sendAuthInfo calls a subscriber without keys unknown, as osmo-hlr does: on that
// cause alone, a node where authentication is optional goes on without.
func (s *session) sendAuthInfo(ctx context.Context, m *gsup.Message) ([]subscriber.Vector, error) {
	c := commands.SendAuthenticationInfo{
		IMSI: m.IMSI, Domain: m.Domain, Node: s.node,
		Kind: subscriber.Quintuplets, Count: cmp.Or(int(m.VectorsWanted), commands.MaxVectors),
	}
	if m.OnEUTRAN { // GSUP has no element for KASME: the node derives it from CK and IK
		c.Kind = subscriber.EPSVectors
	}
	if m.AUTS != "" {
		c.Resync = &commands.Resync{RAND: subscriber.RAND([]byte(m.RAND)), AUTS: subscriber.AUTS([]byte(m.AUTS))}
	}
	vectors, err := s.Register.SendAuthenticationInfo(ctx, s.origin, c)
	if err == nil && len(vectors) == 0 {
		return nil, gsup.IMSIUnknown
	}
	return vectors, err
}

func (s *session) purgeMS(ctx context.Context, m *gsup.Message) (freeze bool, _ error) {
	c := commands.PurgeMS{IMSI: m.IMSI, VLR: s.node}
	if m.Domain == subscriber.PS {
		c.VLR, c.SGSN = "", s.node
	}
	result, err := s.Register.PurgeMS(ctx, s.origin, c)
	return result.FreezeTMSI || result.FreezePTMSI, err
}

func (s *session) checkIMEI(ctx context.Context, m *gsup.Message) error {
	if m.IMEI == "" {
		s.report(badParameter, errors.New("the IMEI to check is missing or malformed"))
		return gsup.InvalidMandatoryInfo
	}
	return s.Register.CheckIMEI(ctx, s.origin, m.IMSI, m.IMEI)
}

// causeOf returns the cause for the error of a command. The handset is told it.
func (s *session) causeOf(err error, d subscriber.Domain) gsup.Cause {
	if _, ok := errors.AsType[*commands.NodeError](err); ok {
		s.report(failedDownload, err)
		return gsup.NetworkFailure
	}
	if cause, ok := errors.AsType[gsup.Cause](err); ok {
		return cause
	}
	_, refused := errors.AsType[*commands.RefusedError](err)
	_, screened := errors.AsType[*commands.ScreenedError](err)
	switch {
	case refused && d == subscriber.PS:
		return gsup.GPRSNotAllowed
	case refused, screened:
		return gsup.PLMNNotAllowed
	case errors.Is(err, commands.ErrUnknownSubscriber):
		s.report(unknownSubscriber, err)
		return gsup.IMSIUnknown
	case errors.Is(err, commands.ErrOverloaded):
		s.report(overloaded, err)
		return gsup.Congestion
	}
	s.report(systemFailure, err)
	return gsup.NetworkFailure
}
