package gsuphlr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/gsup"
)

// receive answers at once whatever needs no command.
func (s *session) receive(m gsup.Message) {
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
	case s.node == "":
		refuse(notServed, gsup.NetworkFailure, errors.New("the node has not told its name yet"))
	case m.Class == gsup.InterMSC:
		s.report(notServed, errors.New("messages between MSCs are not relayed"))
		s.link.Send(new(m.Unroutable()))
	case operationNames[m.Type] == "" && !m.Type.InSession():
		refuse(notServed, gsup.NotImplemented, fmt.Errorf("message %#02x is not served", byte(m.Type)))
	case m.Source != "" && strings.TrimRight(m.Source, "\x00") != s.name:
		refuse(notServed, gsup.NetworkFailure, fmt.Errorf("it relays for %q, and proxies are not served", m.Source))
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
	var err error
	began, answer := time.Now(), m.Result()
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
	if err != nil {
		answer = m.Refusal(s.causeOf(err, m.Domain))
	}
	s.workerPool.metrics.observe(m.Type, answer.Cause, time.Since(began))
	if m.Type.IsRequest() {
		s.link.Send(&answer)
	}
}

func (s *session) updateLocation(ctx context.Context, m *gsup.Message) error {
	c := commands.UpdateLocation{IMSI: m.IMSI, Domain: m.Domain, Node: s.node}
	_, err := s.Register.UpdateLocation(ctx, s.origin, c, func(d commands.Download) (subscriber.Acceptance, error) {
		data := s.data.of(d.Profile, d.Audience)
		_, err := s.link.Request(ctx, new(data.insertion(c.IMSI, d.MSISDN)))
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
