// Package s6ahss is the register's face on Diameter S6a (TS 29.272, whose clauses the
// comments cite): it turns an MME's requests into commands, and pending operations into
// requests. It decides nothing.
package s6ahss

import (
	"context"
	"errors"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/diameter"
	"github.com/roamlog/roamlog/transport/internal/diameter/s6a"
	"github.com/roamlog/roamlog/transport/internal/face/facemetrics"
	"github.com/roamlog/roamlog/transport/internal/faults"
)

var (
	badParameter      = faults.Kind{Layer: "s6a", Cause: "bad_parameter"}
	unknownSubscriber = faults.Kind{Layer: "s6a", Cause: "unknown_subscriber"}
	overloaded        = faults.Kind{Layer: "s6a", Cause: "overloaded"}
	systemFailure     = faults.Kind{Layer: "s6a", Cause: "system_failure"}
)

// operationNames has the names that MAP's metrics have for the same procedures.
var operationNames = map[diameter.Command]string{
	s6a.AuthenticationInformation: "sendAuthenticationInfo",
	s6a.UpdateLocation:            "updateLocation",
	s6a.PurgeUE:                   "purgeMS",
	s6a.Notify:                    "notify",
}

// An HSS serves S6a on its node, and is a [commands.OperationSender] for MMEs.
type HSS struct {
	*diameter.Node
	register   *commands.Register
	faults     *faults.Reporter
	data       dataCache
	operations facemetrics.Operations[diameter.Command]
}

// New returns an HSS whose node has not started. It supplies the application and the
// handlers of config.
func New(register *commands.Register, config diameter.Config) (_ *HSS, err error) {
	h := &HSS{register: register, faults: config.Faults, operations: facemetrics.NewOperations("roamlog_s6a", "S6a", operationNames)}
	config.Application = s6a.Application()
	config.Handlers = map[diameter.Command]diameter.Handler{
		s6a.AuthenticationInformation: handler(h, h.authenticationInformation),
		s6a.UpdateLocation:            handler(h, h.updateLocation),
		s6a.PurgeUE:                   handler(h, h.purgeUE),
		s6a.Notify:                    handler(h, h.notify),
	}
	h.Node, err = diameter.NewNode(config)
	return h, err
}

// An mme is the sender of a request, which may have come through agents.
type mme struct {
	host  subscriber.Node
	realm subscriber.Realm
}

func originOf(host subscriber.Node) events.Origin {
	return events.Origin{Interface: events.Diameter, Title: host}
}

// handler reads a request for serve, and gives its failure a result.
func handler[Request any](h *HSS, serve func(context.Context, mme, *Request, []byte) ([]byte, error)) diameter.Handler {
	return func(ctx context.Context, m *diameter.Message, answer []byte) ([]byte, error) {
		var request Request
		began, outcome := time.Now(), facemetrics.Succeeded
		err := s6a.Unmarshal(m.AVPs, &request)
		if err == nil {
			answer, err = serve(ctx, mme{subscriber.Node(m.OriginHost), subscriber.Realm(m.OriginRealm)}, &request, answer)
		}
		if err != nil {
			outcome, err = h.refusal(ctx, m, err)
		}
		h.operations.Observe(m.Command, outcome, time.Since(began))
		return answer, err
	}
}

// refusal returns the result for the error of a request (7.4). The MME turns it into the
// cause that the handset is told.
func (h *HSS) refusal(ctx context.Context, m *diameter.Message, err error) (facemetrics.Outcome, error) {
	report := func(kind faults.Kind) { h.faults.Report(kind, string(m.OriginHost), err) }
	if refused, ok := errors.AsType[*commands.RefusedError](err); ok {
		return facemetrics.Refused, resultOf(refused.Cause)
	}
	_, malformed := errors.AsType[*diameter.Error](err)
	_, screened := errors.AsType[*commands.ScreenedError](err)
	switch {
	case malformed:
		report(badParameter)
		return facemetrics.Refused, err
	case screened:
		return facemetrics.Refused, s6a.RoamingNotAllowed
	case errors.Is(err, s6a.AuthenticationDataUnavailable):
		return facemetrics.Refused, err
	case errors.Is(err, commands.ErrUnknownServingNode):
		return facemetrics.Refused, s6a.UnknownServingNode
	case errors.Is(err, commands.ErrUnknownSubscriber):
		report(unknownSubscriber)
		return facemetrics.Refused, h.unknown(ctx, m)
	case errors.Is(err, commands.ErrOverloaded), errors.Is(err, commands.ErrStandby), errors.Is(err, commands.ErrClosed):
		report(overloaded)
		return facemetrics.Failed, diameter.TooBusy // on which an agent tries another server
	}
	report(systemFailure)
	return facemetrics.Failed, diameter.UnableToComply
}

func resultOf(cause events.Cause) diameter.Result {
	switch cause {
	case events.NoPacketSubscription, events.NoEPSSubscription:
		return s6a.UnknownEPSSubscription
	case events.AccessNotAllowed:
		return s6a.RATNotAllowed
	}
	return s6a.RoamingNotAllowed
}

// unknown spares a passer-by "user unknown", on which its handset would give up LTE in
// every network. Only the answers in an attach reach the handset.
func (h *HSS) unknown(ctx context.Context, m *diameter.Message) diameter.Result {
	attaching := m.Command == s6a.AuthenticationInformation || m.Command == s6a.UpdateLocation
	if attaching && h.register.RejectUnknown(ctx, subscriber.IMSI(m.UserName)) != commands.IMSIUnknown {
		return s6a.RoamingNotAllowed
	}
	return s6a.UserUnknown
}

// Links lists, by name, the peers that are connected, configured, or lately gone.
func (h *HSS) Links() (links []api.Link) {
	for _, s := range h.Status() {
		links = append(links, api.Link{
			Name: s.Name, Protocol: "diameter", Address: s.Address, State: api.LinkState(s.State), Since: s.Since.UTC(),
			LastError: s.Error, LastErrorTime: s.ErrorTime.UTC(),
		})
	}
	return links
}

// Connected returns the number of peers that take traffic.
func (h *HSS) Connected() (n uint64) {
	for _, s := range h.Status() {
		if s.State == diameter.Active {
			n++
		}
	}
	return n
}

// Metrics returns what counts and times the requests, and tells the peers' states.
func (h *HSS) Metrics() []prometheus.Collector {
	const help = "Whether a Diameter peer that is configured by name or URL, or was seen within a day, takes traffic."
	return append([]prometheus.Collector{facemetrics.LinksUp("roamlog_diameter_peer_up", help, h.Links)}, h.operations.Collectors...)
}
