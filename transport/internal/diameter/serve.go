package diameter

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"
)

// A Handler serves a request whose envelope is in order. It appends the application's
// AVPs of the answer to dst. If it fails, the answer has the result of an [*Error] or a
// [Result], and for any other error [UnableToComply].
//
// The requests of one node for one User-Name are served one at a time, in their order.
type Handler func(ctx context.Context, request *Message, dst []byte) ([]byte, error)

// serve checks a request of the application, and passes it on without waiting.
func (l *link) serve(m *Message) {
	if err := l.checkEnvelope(m); err != nil {
		l.refuse(m, err)
		return
	}
	if m.OriginHost != l.host {
		l.noteRelayed(m.OriginHost)
	} else {
		l.originates.Store(true)
	}
	if err := l.node.requests.start(job{l, m}); err != nil {
		l.answer(m, nil, err)
		if !errors.Is(err, errStandby) {
			l.report(overloaded, err)
		}
	}
}

// checkEnvelope makes sure that a request is whole, and for us (6.1.3, 6.1.4).
func (l *link) checkEnvelope(m *Message) error {
	c := &l.node.config
	isOurs := func(name []byte) bool { return strings.EqualFold(string(name), string(c.Host)) }
	switch {
	case m.Application != c.Application.ID:
		return Errorf(ApplicationUnsupported, "the application %d is not served", m.Application)
	case c.Handlers[m.Command] == nil:
		return Errorf(CommandUnsupported, "the command %d is not served", m.Command)
	case len(m.SessionID) == 0:
		return missingInEnvelope("SessionID")
	case m.SessionState == nil:
		return missingInEnvelope("SessionState")
	case m.OriginHost == "":
		return missingInEnvelope("OriginHost")
	case m.OriginRealm == "":
		return missingInEnvelope("OriginRealm")
	case m.DestinationRealm == "":
		return missingInEnvelope("DestinationRealm")
	case slices.ContainsFunc(m.RouteRecord, isOurs):
		return Errorf(LoopDetected, "the request has been through %s before", c.Host)
	case m.DestinationHost != "" && !strings.EqualFold(string(m.DestinationHost), string(c.Host)):
		return Errorf(UnableToDeliver, "this is %s, which relays nothing to %s", c.Host, m.DestinationHost)
	case m.DestinationHost == "" && !c.serves(m.DestinationRealm):
		return Errorf(RealmNotServed, "the realm of %s is %s, and not %s", c.Host, c.Realm, m.DestinationRealm)
	}
	return l.checkOrigin(m)
}

// checkOrigin decides whether a peer that has connected to us may speak for another node.
// Any peer can call itself an agent, so not even an agent gets a name that is listed for
// other addresses.
func (l *link) checkOrigin(m *Message) error {
	if m.OriginHost == l.host || l.target.dialled {
		return nil
	}
	listed := slices.ContainsFunc(l.node.peers, func(p Peer) bool { return p.Name == string(m.OriginHost) })
	switch agent := l.relays || len(m.RouteRecord) > 0; {
	case (listed || !agent) && !l.node.peers.Allow(l.address, string(m.OriginHost)):
		return Errorf(AuthorizationRejected, "%s speaks for %s, which is not listed for the address %s", l.host, m.OriginHost, l.address)
	case !agent && !l.certifies(m.OriginHost):
		return Errorf(AuthorizationRejected, "%s is no agent, and its certificate is not that of %s", l.host, m.OriginHost)
	}
	return nil
}

func (c *Config) serves(realm Identity) bool {
	return strings.EqualFold(string(realm), string(c.Realm)) || c.AlsoServes != nil && c.AlsoServes(realm)
}

// missingInEnvelope is for the AVPs that a request needs, and another message may lack.
func missingInEnvelope(name string) error {
	p := planOf(reflect.TypeFor[Envelope]())
	return p[slices.IndexFunc(p, func(f field) bool { return f.name == name })].missing()
}

// refuse answers a request that is at fault, and reports it.
func (l *link) refuse(m *Message, err error) {
	l.report(badRequest, err)
	l.answer(m, nil, err)
}

// An answer begins with its answerHead and ends with its answerTail (6.2, 7.2).
type (
	answerHead struct {
		SessionID    []byte              `avp:"263"`
		ResultCode   uint32              `avp:"268"`
		Experimental *ExperimentalResult `avp:"297"`
	}
	answerTail struct {
		ErrorMessage string   `avp:"281,plain"`
		Failed       []byte   `avp:"279"`
		ProxyInfo    [][]byte `avp:"284"`
	}
)

// answer sends the answer to a request, with the result that err stands for.
func (l *link) answer(m *Message, avps []byte, err error) {
	const maxErrorMessage = 256
	outcome := errorOf(err)
	h := m.Header
	if h.Flags &= FlagProxiable; outcome.Result.isProtocolError() {
		h.Flags |= FlagError
	}
	head := answerHead{SessionID: m.SessionID, ResultCode: outcome.Result.code()}
	if vendor := outcome.Result.vendor(); vendor != 0 {
		head.ResultCode, head.Experimental = 0, &ExperimentalResult{vendor, outcome.Result.code()}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.sendLocked(h, func(dst []byte) []byte {
		if dst = Append(dst, &head); m.Application != 0 && h.Flags&FlagError == 0 {
			dst = append(dst, l.node.stateless...)
		}
		if dst = append(append(dst, l.node.origin...), avps...); err == nil && m.ProxyInfo == nil {
			return dst
		}
		message := strings.ToValidUTF8(outcome.Message[:min(len(outcome.Message), maxErrorMessage)], "")
		return Append(dst, &answerTail{message, outcome.Failed, m.ProxyInfo})
	})
}

// errorOf tells a peer nothing of an error that is not meant for it.
func errorOf(err error) Error {
	if err == nil {
		return Error{Result: Success}
	}
	if e, ok := errors.AsType[*Error](err); ok {
		return *e
	}
	if result, ok := errors.AsType[Result](err); ok {
		return Error{Result: result}
	}
	return Error{Result: UnableToComply}
}
