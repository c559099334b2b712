package subscriber

import (
	"fmt"
	"iter"
	"slices"
)

// A Domain is a part of the core network in which a subscriber registers
// separately, and has one serving node.
type Domain string

// The domains.
const (
	CS  Domain = "cs"  // circuit switched
	PS  Domain = "ps"  // packet switched
	EPS Domain = "eps" // the evolved packet system, which is the core of LTE
)

// A NodeKind is what the serving nodes of a domain are called.
type NodeKind string

// domains lists every domain, and nodeKinds has a row for each.
var (
	domains   = [...]Domain{CS, PS, EPS}
	nodeKinds = map[Domain]NodeKind{CS: "VLR", PS: "SGSN", EPS: "MME"}
)

// Domains yields every domain.
func Domains() iter.Seq[Domain] { return slices.Values(domains[:]) }

// NodeKind returns the kind of node that serves in d, or "" if d is no domain.
func (d Domain) NodeKind() NodeKind { return nodeKinds[d] }

// Check returns a [*FieldError] unless d is a domain.
func (d Domain) Check() error {
	if !slices.Contains(domains[:], d) {
		return &FieldError{"domain", fmt.Errorf("there is no domain %q", string(d))}
	}
	return nil
}

// A Protocol is how the register talks with a serving node. It is the one on
// which the node registered the subscriber.
type Protocol string

// The protocols.
const (
	MAP      Protocol = "map"
	GSUP     Protocol = "gsup"
	Diameter Protocol = "diameter"
)
