package subscriber

import (
	"cmp"
	"errors"
	"slices"
)

// CUG holds a subscriber's closed user groups (TS 23.085).
type CUG struct {
	Memberships []CUGMembership `json:"memberships" minItems:"1" maxItems:"10"`
	Features    []CUGFeature    `json:"features,omitempty" maxItems:"6" doc:"Default: no calls into or out of the groups."`
}

func (c *CUG) normalise() error {
	for i, f := range c.Features {
		if f.Preferential != nil && !slices.ContainsFunc(c.Memberships, func(m CUGMembership) bool { return m.Index == *f.Preferential }) {
			return inField("features", inItem(i, inField("preferential", errors.New("no membership has this index"))))
		}
	}
	return cmp.Or(
		inField("memberships", sortUnique(c.Memberships, func(m CUGMembership) int { return m.Index })),
		inField("features", sortScoped(c.Features)),
	)
}

// A CUGMembership is that of one closed user group.
type CUGMembership struct {
	Index   int            `json:"index" minimum:"0" maximum:"32767" doc:"What the subscriber calls the group."`
	Network string         `json:"network" doc:"The four digits of the interlock code's network identity."`
	Code    int            `json:"code" minimum:"0" maximum:"65535" doc:"The interlock code within that network."`
	Barred  CUGBarring     `json:"barred,omitempty" doc:"incoming or outgoing calls within the group."`
	Groups  []ServiceGroup `json:"groups,omitempty" maxItems:"6" doc:"Default: all basic services."`
}

// Interlock returns the interlock code (ITU-T Q.763, 3.15).
func (m CUGMembership) Interlock() []byte {
	pair := func(i int) byte { return m.Network[i]<<4 | m.Network[i+1]&0xf }
	return []byte{pair(0), pair(2), byte(m.Code >> 8), byte(m.Code)}
}

func (m *CUGMembership) normalise() error {
	m.Groups = sortedSet(m.Groups)
	return inField("network", checkDigits("a network identity", m.Network, 4, 4))
}

// A CUGBarring bars calls in one direction within a closed user group.
type CUGBarring string

// The values of CUGBarring.
const (
	CUGIncomingBarred CUGBarring = "incoming"
	CUGOutgoingBarred CUGBarring = "outgoing"
)

var cugBarrings = codes[CUGBarring]{CUGIncomingBarred: 1, CUGOutgoingBarred: 2}

// Code returns the value of IntraCUG-Options.
func (b CUGBarring) Code() byte { return cugBarrings[b] }

func (b CUGBarring) normalise() error { return cugBarrings.check(b) }

// A CUGFeature tells how one group of basic services uses closed user groups.
type CUGFeature struct {
	Group          ServiceGroup `json:"group,omitempty" doc:"Default: all basic services."`
	Preferential   *int         `json:"preferential,omitempty" minimum:"0" maximum:"32767" doc:"The index that is used when the subscriber gives none."`
	OutgoingAccess bool         `json:"outgoing_access,omitempty"`
	IncomingAccess bool         `json:"incoming_access,omitempty"`
}

func (f CUGFeature) scope() (SSName, ServiceGroup) { return "cug", f.Group }
