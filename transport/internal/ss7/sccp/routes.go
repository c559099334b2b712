package sccp

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

// A StaticRoute sends the titles that begin with a prefix to a point code. Routes
// with the same prefix form a set, from which the route table picks.
type StaticRoute struct {
	Prefix    string    `yaml:"prefix"` // empty for every title
	PointCode PointCode `yaml:"point-code"`
	// Via, if set, names the only peer or connection to use.
	Via string `yaml:"via"`
	// Priority ranks the routes of a set, from 1 for the best. Those of one
	// priority share the load. Those without any come last, in their order.
	Priority uint8 `yaml:"priority"`

	// The rest, where set, shape the called address of the dialogues that we open.
	TranslationType  *uint8           `yaml:"translation-type"`
	NumberingPlan    PlanName         `yaml:"numbering-plan"`
	NatureOfAddress  NatureName       `yaml:"nature-of-address"`
	RoutingIndicator RoutingIndicator `yaml:"routing-indicator"`
}

type (
	// A PlanName is "e164", "e212", "e214", or the number of a numbering plan.
	PlanName string
	// A NatureName is "international", "national", "subscriber", "unknown", or
	// the number of a nature of address.
	NatureName string
	// A RoutingIndicator is "title", or "ssn" to route on point code and subsystem.
	RoutingIndicator string
)

// A route is a StaticRoute that has been checked.
type route struct {
	StaticRoute
	priority uint32
	plan     *NumberingPlan
	nature   *Nature
	onSSN    bool
}

// A routeSet holds the routes of one prefix.
type routeSet struct {
	prefix string
	routes []route
}

// newRouteSets checks the routes, and returns their sets with the longest prefix first.
func newRouteSets(configured []StaticRoute, node *m3ua.Node) ([]routeSet, error) {
	const unranked = 1 << 8 // beyond every Priority
	byPrefix := map[string][]route{}
	for i, static := range configured {
		r := route{StaticRoute: static, priority: cmp.Or(uint32(static.Priority), unranked+uint32(i))}
		if err := cmp.Or(r.parse(), node.AddRoute(r.PointCode, r.Via)); err != nil {
			return nil, setting.InEntry("routes", i, err)
		}
		byPrefix[r.Prefix] = append(byPrefix[r.Prefix], r)
	}
	var sets []routeSet
	for prefix, routes := range byPrefix {
		sets = append(sets, routeSet{prefix, routes})
	}
	slices.SortFunc(sets, func(a, b routeSet) int { return len(b.prefix) - len(a.prefix) })
	return sets, nil
}

func (r *route) parse() (err error) {
	switch r.onSSN = r.RoutingIndicator == "ssn"; {
	case !isNumber(r.Prefix):
		return badValue(r.Prefix, fmt.Errorf("prefix %q is not up to 15 digits", r.Prefix))
	case r.PointCode == 0:
		return errors.New("it has no point code")
	case !r.onSSN && r.RoutingIndicator != "title" && r.RoutingIndicator != "":
		return badValue(r.RoutingIndicator, fmt.Errorf("routing-indicator: %q is neither title nor ssn", r.RoutingIndicator))
	}
	plans := map[string]NumberingPlan{"e164": PlanE164, "e212": PlanE212, "e214": PlanE214}
	if r.plan, err = parseCode(string(r.NumberingPlan), plans, 4); err != nil {
		return badValue(r.NumberingPlan, fmt.Errorf("numbering-plan: %w", err))
	}
	natures := map[string]Nature{"unknown": 0, "subscriber": 1, "national": National, "international": International}
	if r.nature, err = parseCode(string(r.NatureOfAddress), natures, 7); err != nil {
		return badValue(r.NatureOfAddress, fmt.Errorf("nature-of-address: %w", err))
	}
	return nil
}

func badValue[S ~string](value S, err error) error {
	return &setting.ValueError{Value: string(value), Err: err}
}

// parseCode reads a name, or a number of so many bits. It returns nil for "".
func parseCode[T ~uint8](text string, names map[string]T, bits int) (code *T, err error) {
	if value, named := names[text]; named {
		code = &value
	} else if number, bad := strconv.ParseUint(text, 10, bits); bad == nil {
		code = new(T(number))
	} else if text != "" {
		err = fmt.Errorf("%q is neither a number up to %d nor one of %s", text, 1<<bits-1, strings.Join(slices.Sorted(maps.Keys(names)), ", "))
	}
	return code, err
}

// routesFor returns the set with the longest prefix of a title, or nil.
func (e *Endpoint) routesFor(title string) *routeSet {
	for i := range e.sets {
		if strings.HasPrefix(title, e.sets[i].prefix) {
			return &e.sets[i]
		}
	}
	return nil
}

func (s *routeSet) offer(c *m3ua.Choice) {
	for i := range s.routes {
		r := &s.routes[i]
		c.OfferRoute(r.PointCode, r.Via, r.priority, i)
	}
}

// yieldsToHeard reports whether a node that routes on point code and subsystem is
// addressed in its own way rather than by this set. Only a default that leaves
// the routing indicator open does so, since anybody can claim a title.
func (s *routeSet) yieldsToHeard() bool {
	return s.prefix == "" && !slices.ContainsFunc(s.routes, func(r route) bool { return r.RoutingIndicator != "" })
}

// shape applies the route's numbering plan and nature of address to a called title.
func (r *route) shape(t *GlobalTitle, countryCode string) {
	if r.plan != nil {
		if t.Plan = *r.plan; t.Plan == PlanE212 {
			t.Digits = cmp.Or(t.IMSI, t.Digits)
		}
	}
	switch {
	case r.nature == nil:
	case *r.nature != National:
		t.Nature = *r.nature
	case t.Plan != PlanE212 && len(t.Digits) > len(countryCode) && strings.HasPrefix(t.Digits, countryCode):
		t.Nature, t.implied = National, uint8(len(countryCode)) // a foreign title has no national form
	}
}
