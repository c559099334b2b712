package subscriber

import (
	"errors"
	"fmt"
	"time"
)

// A Region lists the zones of one network in which a subscriber has service
// (TS 23.003, 4.4).
type Region struct {
	Network Number `json:"network" doc:"Country code and national destination code of the network's nodes."`
	Zones   []int  `json:"zones" minItems:"1" maxItems:"10" minimum:"0" maximum:"65535"`
}

func (r *Region) normalise() error { //nolint:unparam // it implements normaliser
	r.Zones = sortedSet(r.Zones)
	return nil
}

// regionOf returns the region with the longest prefix of a node's number, as a list.
func regionOf(regions []Region, node Node) (found []Region) {
	for i, r := range regions { // a prefix sorts before what it starts
		if (Networks{r.Network}).Contain(node) {
			found = regions[i : i+1]
		}
	}
	return found
}

// LSA holds a subscriber's localised service areas (TS 23.073).
type LSA struct {
	Only  bool          `json:"only,omitempty" doc:"There is no service outside the areas."`
	Areas []ServiceArea `json:"areas,omitempty" maxItems:"20"`
}

func (l *LSA) normalise() error {
	return inField("areas", sortUnique(l.Areas, func(a ServiceArea) int { return a.ID }))
}

// A ServiceArea is one localised service area.
type ServiceArea struct {
	ID                   int      `json:"id" minimum:"0" maximum:"16777215" doc:"All 24 bits of the identity."`
	Networks             Networks `json:"networks,omitempty" maxItems:"20" doc:"Where it applies. Default: everywhere."`
	Priority             int      `json:"priority,omitempty" minimum:"0" maximum:"15"`
	PreferentialAccess   bool     `json:"preferential_access,omitempty"`
	ActiveModeSupport    bool     `json:"active_mode_support,omitempty"`
	ActiveModeIndication bool     `json:"active_mode_indication,omitempty"`
}

// A CSGMembership is that of a closed subscriber group (TS 23.012, 3.6.1.2).
type CSGMembership struct {
	ID       int       `json:"id" minimum:"0" maximum:"134217727"`
	Networks Networks  `json:"networks,omitempty" maxItems:"20" doc:"Where it applies. Default: the home network."`
	Expires  Expiry    `json:"expires,omitempty" doc:"RFC 3339."`
	APNs     []APNName `json:"apns,omitempty" maxItems:"10" doc:"Those that allow local IP access."`
}

// maxCSGAPNs bounds the characters of a membership's APNs, so that it fits one UDT.
const maxCSGAPNs = 80

func (c *CSGMembership) normalise() error {
	c.APNs = sortedSet(c.APNs)
	size := 0
	for _, name := range c.APNs {
		size += len(name)
	}
	if size > maxCSGAPNs {
		return inField("apns", fmt.Errorf("together they have at most %d characters, not %d", maxCSGAPNs, size))
	}
	return nil
}

// An Expiry is a time in the form of RFC 3339, in UTC and whole seconds.
type Expiry string

// Time returns the time of an expiry in a complete profile.
func (e Expiry) Time() time.Time {
	t, _ := time.Parse(time.RFC3339, string(e))
	return t
}

// normalise keeps to the years that MAP's four octets can express (RFC 6733, 4.3.1).
func (e *Expiry) normalise() error {
	t := e.Time().UTC()
	if t.Year() < 1970 || t.Year() > 2103 {
		return errors.New("it is a time such as 2030-01-31T12:00:00Z, in the years 1970 to 2103")
	}
	*e = Expiry(t.Format(time.RFC3339))
	return nil
}
