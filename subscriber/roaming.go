package subscriber

import (
	"slices"
	"strings"

	"github.com/roamlog/roamlog/internal/e164"
)

// Roaming restricts where a subscriber may register. The home network is
// always allowed.
type Roaming struct {
	Barred       bool     `json:"barred,omitempty" doc:"Operator determined barring of all roaming."`
	BarredAbroad bool     `json:"barred_abroad,omitempty" doc:"Operator determined barring of roaming outside the home country."`
	Allowed      Networks `json:"allowed,omitempty" maxItems:"1000" plmns:"true" doc:"If given, only these networks are allowed: prefixes of numbers, or PLMNs such as 001-02."`
	Denied       Networks `json:"denied,omitempty" maxItems:"1000" plmns:"true" doc:"These networks are refused, even if allowed."`
}

// Permits reports whether the two lists let a subscriber register at a node with a number.
func (r *Roaming) Permits(node Node) bool {
	return (len(r.Allowed) == 0 || r.Allowed.Contain(node)) && !r.Denied.Contain(node)
}

// Networks names networks by the first digits of their nodes' E.164 numbers:
// a country code alone, or with a national destination code. An MME has no number,
// so the lists of [Roaming] may also hold a [PLMN].
type Networks []Number

// IsPLMN reports whether an item of [Networks] is a [PLMN], and no prefix.
func (n Number) IsPLMN() bool { return strings.Contains(string(n), "-") }

// ParseNetwork checks that s is an item of [Networks]: a prefix of numbers, or a [PLMN].
func ParseNetwork(s string) (Number, error) {
	if !Number(s).IsPLMN() {
		return ParseNumber(s)
	}
	plmn, err := ParsePLMN(s)
	return Number(plmn), err
}

// Contain reports whether a node belongs to one of the networks.
func (n Networks) Contain(node Node) bool {
	return slices.ContainsFunc(n, func(prefix Number) bool { return strings.HasPrefix(string(node), string(prefix)) })
}

// ShareCountry reports whether a number has the country code of one of the networks.
func (n Networks) ShareCountry(number Number) bool {
	return slices.ContainsFunc(n, func(prefix Number) bool { return callingCode(prefix) == callingCode(number) })
}

// callingCode returns the country code that a number starts with.
func callingCode(n Number) Number { return e164.CountryCode(n) }

func (n *Networks) normalise() error { //nolint:unparam // it implements normaliser
	*n = sortedSet(*n)
	return nil
}

// An Access is a technology that a subscriber can be denied (TS 29.002, 7.6.3.97).
type Access string

// accesses gives each its bit of AccessRestrictionData.
var accesses = codes[Access]{
	"utran": 0, "geran": 1, "gan": 2, "i_hspa_evolution": 3, "e_utran": 4,
	"handover_to_non_3gpp": 5, "nb_iot": 6, "enhanced_coverage": 7,
}

// Code returns the bit of AccessRestrictionData.
func (a Access) Code() byte { return accesses[a] }

func (a Access) normalise() error { return accesses.check(a) }

// DeniesEveryAccess reports whether a node has announced its technologies, and
// the subscriber may use none of them (TS 23.012, 4.1.3.1).
func (p *Profile) DeniesEveryAccess(node Features) (denied bool) {
	if len(p.AccessRestrictions) == 0 {
		return false
	}
	for _, technology := range [...]Feature{UTRAN, GERAN, GAN, IHSPAEvolution, EUTRAN, NBIoT} {
		if node.Has(technology) {
			if denied = slices.Contains(p.AccessRestrictions, Access(technology)); !denied {
				break
			}
		}
	}
	return denied
}
