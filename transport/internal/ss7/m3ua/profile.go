package m3ua

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A profile is what the configuration says of a connection or of a listener's
// peer. It does not change once the node has started.
type profile struct {
	name  string
	place string // the URL or the addresses; empty for a peer that is not listed

	dialled  bool // we make the transport connection
	asp      bool // we ask to be active, and the peer may lead to a whole network
	double   bool // the peer asks too
	register bool
	ansi     bool

	local PointCode
	// pointCodes are all that a listener's peer may use, or a connection's dpc.
	pointCodes []PointCode
	// routed are the point codes to which routes lead by this profile's name.
	routed                           []PointCode
	contexts                         []uint32
	appearance, network, mode, aspID option
}

// listed reports whether the configuration names the far end. Any other is a
// program on loopback, of which we know only what it sends.
func (p *profile) listed() bool { return p.place != "" }

func (p *profile) label() string { return cmp.Or(p.name, p.place) }

// leadsTo reports whether the configuration puts pc behind this profile.
func (p *profile) leadsTo(pc PointCode) bool {
	return slices.Contains(p.pointCodes, pc) || slices.Contains(p.routed, pc)
}

// sharesNetwork reports whether a point code may mean the same to both profiles.
// The national network and the international one each number their own.
func (p *profile) sharesNetwork(q *profile) bool {
	return p.ansi == q.ansi && !p.network.conflicts(q.network)
}

// admits reports whether the peer may send from a point code.
func (p *profile) admits(opc PointCode) bool {
	return p.dialled || len(p.pointCodes) == 0 || slices.Contains(p.pointCodes, opc)
}

// isUs reports whether we take what the peer sends to a point code.
func (p *profile) isUs(dpc PointCode) bool { return dpc == p.local || p.local == 0 || !p.listed() }

func (p *profile) hasContext(context uint32) bool {
	return len(p.contexts) == 0 || slices.Contains(p.contexts, context)
}

func (p *profile) setIfGiven(key, value string) error {
	if value == "" {
		return nil
	}
	return p.set(key, value)
}

// set takes in one option of a URL. The variant must come before the point codes.
func (p *profile) set(key, value string) (err error) {
	switch key {
	case "name":
		p.name = value
	case "rc":
		for text := range strings.SplitSeq(value, ",") {
			context, err := parseWord(text)
			if err != nil {
				return err
			}
			p.contexts = append(p.contexts, context.value)
		}
	case "na":
		p.appearance, err = parseWord(value)
	case "aspid":
		p.aspID, err = parseWord(value)
	case "dpc":
		p.pointCodes = make([]PointCode, 1)
		p.pointCodes[0], err = p.variant().parsePointCode(value)
	case "opc":
		p.local, err = p.variant().parsePointCode(value)
	case "ni":
		p.network, err = parseChoice(value, map[string]option{
			"international": some(0), "national": some(networkNational), "0": some(0), "1": some(1), "2": some(2), "3": some(3),
		})
	case "mode":
		p.mode, err = parseChoice(value, map[string]option{"override": some(modeOverride), "loadshare": some(modeLoadshare), "broadcast": some(modeBroadcast)})
	case "role":
		p.asp, err = parseChoice(value, map[string]bool{"asp": true, "gateway": false})
	case "exchange":
		p.double, err = parseChoice(value, map[string]bool{"double": true, "single": false})
	case "register":
		p.register, err = parseChoice(value, map[string]bool{"true": true, "false": false})
	case "variant":
		p.ansi, err = parseChoice(value, map[string]bool{string(ANSI): true, string(ITU): false})
	default:
		err = errors.New("unknown; the options are name, local, dpc, opc, rc, ni, na, mode, aspid, role, exchange, register and variant")
	}
	return err
}

func (p *profile) variant() Variant {
	if p.ansi {
		return ANSI
	}
	return ITU
}

// check refuses options that contradict each other.
func (p *profile) check() error {
	switch {
	case !p.asp && (p.double || p.register || p.mode.set || p.aspID.set):
		return errors.New("a double exchange, registration, a traffic mode and an ASP identifier need the role asp")
	case p.register && len(p.contexts) > 1:
		return errors.New("registration is of one routing key, and so takes at most one routing context")
	case len(p.contexts) > maxContexts:
		return fmt.Errorf("it has more than %d routing contexts", maxContexts)
	case len(union(p.contexts, nil)) < len(p.contexts):
		return errors.New("a routing context is given twice")
	}
	return nil
}

func parseWord(text string) (option, error) {
	value, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return option{}, fmt.Errorf("%q is not a number from 0 to 4294967295", text)
	}
	return some(uint32(value)), nil
}

func parseChoice[T any](text string, choices map[string]T) (T, error) {
	value, ok := choices[text]
	if !ok {
		return value, fmt.Errorf("%q is not one of %s", text, strings.Join(slices.Sorted(maps.Keys(choices)), ", "))
	}
	return value, nil
}

// union returns a new list of the values in either, in order.
func union[T cmp.Ordered](a, b []T) []T {
	all := slices.Concat(a, b)
	slices.Sort(all)
	return slices.Compact(all)
}

// without returns a new list of the values in a that b lacks.
func without(a, b []uint32) []uint32 {
	return slices.DeleteFunc(slices.Clone(a), func(value uint32) bool { return slices.Contains(b, value) })
}
