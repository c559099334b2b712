package subscriber

import "slices"

// A Notification names a gsmSCF that is told when some of a subscriber's data change
// (TS 23.078, 10.2.3).
type Notification struct {
	SCF Number         `json:"scf" doc:"The gsmSCF's number."`
	Of  []NotifiedData `json:"of,omitempty" maxItems:"4" doc:"Any of forwarding, barring, operator_barring and camel."`
}

func (n *Notification) normalise() error { //nolint:unparam // every part of a profile has this method
	n.Of = sortedSet(n.Of)
	return nil
}

// NotifiedData is a kind of data of whose changes a gsmSCF can be told.
type NotifiedData string

// The values of NotifiedData.
const (
	NotifyForwarding      NotifiedData = "forwarding"
	NotifyBarring         NotifiedData = "barring"
	NotifyOperatorBarring NotifiedData = "operator_barring"
	NotifyCAMEL           NotifiedData = "camel"
)

func (d NotifiedData) normalise() error {
	return checkOneOf(d, NotifyForwarding, NotifyBarring, NotifyOperatorBarring, NotifyCAMEL)
}

// Notifies reports whether a gsmSCF is told of changes to a kind of data.
func (p *Profile) Notifies(scf Number, of NotifiedData) bool {
	return slices.ContainsFunc(p.Notifications, func(n Notification) bool { return n.SCF == scf && slices.Contains(n.Of, of) })
}
