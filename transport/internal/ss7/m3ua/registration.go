package m3ua

import "fmt"

// This file registers our point code as a routing key (4.4.1), under node.mu. The
// key ends with our ASP's state, so it is never deregistered.

// routingKeyID is the Local-RK-Identifier of our only key.
const routingKeyID = 1

// A registrationStatus is the outcome of a registration (3.6.2).
type registrationStatus uint32

const (
	registered        registrationStatus = 0
	alreadyRegistered registrationStatus = 12
)

func (s registrationStatus) String() string {
	names := [...]string{
		"registered", "unknown error", "invalid point code", "invalid network appearance", "invalid routing key",
		"permission denied", "cannot support unique routing", "routing key not provisioned", "insufficient resources",
		"unsupported routing key field", "unsupported traffic mode", "routing key change refused", "already registered",
	}
	if s < registrationStatus(len(names)) {
		return names[s]
	}
	return fmt.Sprint("status ", uint32(s))
}

func (a *association) requestRegistration() {
	p := a.profile
	key := appendParams(nil, words(tagRoutingKeyID, routingKeyID), words(tagRoutingContext, p.contexts...), p.mode.param(tagTrafficMode),
		words(tagDestination, uint32(p.local)), p.appearance.param(tagAppearance))
	a.send(kindREGREQ, param{tagRoutingKey, key})
}

func (a *association) onRegistration(m message) error {
	result := message{params: m.value(tagRegistrationResult)}
	if !result.wellFormed() {
		return errParameterField
	}
	status, context := result.word(tagRegistrationStatus), result.word(tagRoutingContext)
	switch outcome := registrationStatus(status.value); {
	case !status.set:
		return errMissingParameter
	case a.state() != Inactive || a.registered != nil || result.word(tagRoutingKeyID) != some(routingKeyID):
		// It answers a request that was repeated.
	case outcome != registered && outcome != alreadyRegistered:
		a.report(causePeerError, fmt.Errorf("the routing key is refused: %v", outcome))
	case !context.set:
		return errMissingParameter
	default:
		a.registered = []uint32{context.value}
		a.request()
	}
	return nil
}
