package subscriber

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

// An SSName names a supplementary service, by its abbreviation in TS 22.004.
type SSName string

// The services that the HLR itself acts on.
const (
	CFU      SSName = "cfu"
	CFB      SSName = "cfb"
	CFNRy    SSName = "cfnry"
	CFNRc    SSName = "cfnrc"
	BAOC     SSName = "baoc"
	BOIC     SSName = "boic"
	BOICExHC SSName = "boic_ex_hc"
	BAIC     SSName = "baic"
	BICRoam  SSName = "bic_roam"
	CLIP     SSName = "clip"
	CLIR     SSName = "clir"
	COLP     SSName = "colp"
	COLR     SSName = "colr"
	CNAP     SSName = "cnap"
)

// The codes of TS 29.002, 17.7.5, by the field of a profile that holds them.
var (
	forwardingServices = codes[SSName]{CFU: 0x21, CFB: 0x29, CFNRy: 0x2a, CFNRc: 0x2b}
	barringServices    = codes[SSName]{BAOC: 0x92, BOIC: 0x93, BOICExHC: 0x94, BAIC: 0x9a, BICRoam: 0x9b}
	otherServices      = codes[SSName]{
		CLIP: 0x11, CLIR: 0x12, COLP: 0x13, COLR: 0x14, "mci": 0x15, CNAP: 0x19, "cd": 0x24,
		"ect": 0x31, "mah": 0x32, //nolint:misspell // explicit call transfer
		"cw": 0x41, "hold": 0x42, "ccbs_a": 0x43, "ccbs_b": 0x44, "mpty": 0x51, "aoci": 0x71, "aocc": 0x72,
		"uus1": 0x81, "uus2": 0x82, "uus3": 0x83,
	}.withPLMNSpecific("plmn_service_", 0xf0)
	ownFieldServices = codes[SSName]{"multicall": 0x45, "cug": 0x61, "emlpp": 0xa1}
	privacyClasses   = codes[SSName]{"universal": 0xb1, callRelated: 0xb2, callUnrelated: 0xb3, plmnOperator: 0xb4, serviceTypeClass: 0xb5}
	ownLocation      = codes[SSName]{"basic_self_location": 0xc1, "autonomous_self_location": 0xc2, "transfer_to_third_party": 0xc3}

	ssTables = []codes[SSName]{forwardingServices, barringServices, otherServices, ownFieldServices, privacyClasses, ownLocation}
)

// Code returns the SS-Code of TS 29.002.
func (n SSName) Code() byte {
	for _, table := range ssTables {
		if code, ok := table[n]; ok {
			return code
		}
	}
	return 0
}

// SSNameOf returns the service with a code, or "".
func SSNameOf(code byte) (name SSName) {
	for _, table := range ssTables {
		name = cmp.Or(name, table.name(code))
	}
	return name
}

// A Forwarding is one call forwarding service for one group (TS 23.082).
type Forwarding struct {
	Service         SSName       `json:"service" doc:"cfu, cfb, cfnry or cfnrc."`
	Group           ServiceGroup `json:"group,omitempty" doc:"Default: all basic services."`
	To              Number       `json:"to,omitempty" doc:"Without it the service is provisioned but not registered."`
	Subaddress      Subaddress   `json:"subaddress,omitempty"`
	Inactive        bool         `json:"inactive,omitempty" doc:"Registered, but switched off."`
	NoReplySeconds  int          `json:"no_reply_seconds,omitempty" minimum:"5" maximum:"30" doc:"For cfnry. Default: 20."`
	NotifyCaller    bool         `json:"notify_caller,omitempty"`
	NotifyForwarder bool         `json:"notify_forwarder,omitempty"`
	PresentNumber   bool         `json:"present_number,omitempty" doc:"The forwarding subscriber's number is shown."`
	Quiescent       bool         `json:"quiescent,omitempty" doc:"In a VLR: active, but held back by barring or by cfu. It is ignored in provisioning."`
}

// Active reports whether calls are forwarded.
func (f Forwarding) Active() bool { return f.To != "" && !f.Inactive && !f.Quiescent }

func (f Forwarding) scope() (SSName, ServiceGroup) { return f.Service, f.Group }

func (f *Forwarding) normalise() error {
	registered := f.To != ""
	timed := registered && f.Service == CFNRy
	if f.Inactive, f.Quiescent = f.Inactive && registered, false; timed {
		f.NoReplySeconds = cmp.Or(f.NoReplySeconds, 20)
	}
	return cmp.Or(
		inField("service", forwardingServices.check(f.Service)),
		onlyFor("group", f.Group != "", f.Group != ShortMessages, "calls"),
		onlyFor("subaddress", f.Subaddress != "", registered, "a forwarding with a number"),
		onlyFor("no_reply_seconds", f.NoReplySeconds != 0, timed, "cfnry with a number"),
	)
}

// A Subaddress is the digits that follow a number within the called premises.
type Subaddress string

func (s Subaddress) normalise() error { return checkDigits("a subaddress", string(s), 1, 19) }

// ActiveForwarding returns the forwarding that applies to a group's calls, or nil.
func (p *Profile) ActiveForwarding(service SSName, g ServiceGroup) *Forwarding {
	for i, f := range p.Forwarding {
		if f.Service == service && f.Group.Covers(g) && f.Active() {
			return &p.Forwarding[i]
		}
	}
	return nil
}

// A CallBarring is one call barring service for one group (TS 23.088).
type CallBarring struct {
	Service  SSName       `json:"service" doc:"baoc, boic, boic_ex_hc, baic or bic_roam."`
	Group    ServiceGroup `json:"group,omitempty" doc:"Default: all basic services."`
	Inactive bool         `json:"inactive,omitempty" doc:"Provisioned, but switched off."`
}

func (b CallBarring) scope() (SSName, ServiceGroup) { return b.Service, b.Group }

func (b CallBarring) normalise() error { return inField("service", barringServices.check(b.Service)) }

// ActiveBarring reports whether a call barring service applies to a group.
func (p *Profile) ActiveBarring(service SSName, g ServiceGroup) bool {
	return slices.ContainsFunc(p.Barring, func(b CallBarring) bool { return b.Service == service && b.Group.Covers(g) && !b.Inactive })
}

// sortScoped sorts settings, of which no two may concern the same service and
// basic service: a node refuses data that overlaps.
func sortScoped[T interface{ scope() (SSName, ServiceGroup) }](list []T) error {
	for i, item := range list {
		service, group := item.scope()
		for j, earlier := range list[:i] {
			if s, g := earlier.scope(); s == service && (g.Covers(group) || group.Covers(g)) {
				return inItem(i, inField("group", fmt.Errorf("it overlaps that of item %d", j)))
			}
		}
	}
	slices.SortFunc(list, compareScopes)
	return nil
}

// A SupplementaryService is one that has no field of its own in a profile.
type SupplementaryService struct {
	Service  SSName         `json:"service" doc:"Such as clip, clir, cw, hold or mpty."`
	Groups   []ServiceGroup `json:"groups,omitempty" maxItems:"10" doc:"Default: all basic services."`
	Inactive bool           `json:"inactive,omitempty" doc:"Provisioned, but switched off."`
	Mode     CLIRMode       `json:"mode,omitempty" doc:"For clir: permanent (default), temporary_restricted or temporary_allowed."`
	Override bool           `json:"override,omitempty" doc:"For clip, colp and cnap: withheld identities are shown."`
}

// Presents reports whether the service shows the other party's identity.
func (s SupplementaryService) Presents() bool {
	return s.Service == CLIP || s.Service == COLP || s.Service == CNAP
}

func (s *SupplementaryService) normalise() error {
	if s.Groups = sortedSet(s.Groups); s.Service == CLIR {
		s.Mode = cmp.Or(s.Mode, "permanent")
	}
	return cmp.Or(
		inField("service", otherServices.check(s.Service)),
		onlyFor("mode", s.Mode != "", s.Service == CLIR, "clir"),
		onlyFor("override", s.Override, s.Presents(), "clip, colp and cnap"),
	)
}

// A CLIRMode tells when the calling number is withheld (TS 23.081).
type CLIRMode string

var clirModes = codes[CLIRMode]{"permanent": 0, "temporary_restricted": 1, "temporary_allowed": 2}

// Code returns the value of CliRestrictionOption.
func (m CLIRMode) Code() byte { return clirModes[m] }

func (m CLIRMode) normalise() error { return clirModes.check(m) }

// EMLPP holds the priorities of a subscriber's calls (TS 23.067).
type EMLPP struct {
	Maximum CallPriority `json:"maximum" doc:"From the highest: A, B, 0, 1, 2, 3, 4."`
	Default CallPriority `json:"default"`
}

func (e EMLPP) normalise() error {
	order := []CallPriority{"A", "B", "0", "1", "2", "3", "4"}
	if slices.Index(order, e.Default) < slices.Index(order, e.Maximum) {
		return inField("default", errors.New("it is above the maximum"))
	}
	return nil
}

// A CallPriority is a level of eMLPP.
type CallPriority string

var callPriorities = codes[CallPriority]{"A": 6, "B": 5, "0": 0, "1": 1, "2": 2, "3": 3, "4": 4}

// Code returns the value of EMLPP-Priority.
func (p CallPriority) Code() byte { return callPriorities[p] }

func (p CallPriority) normalise() error { return callPriorities.check(p) }

// Multicall tells how many bearers a subscriber may hold at once (TS 23.135).
type Multicall struct {
	Subscribed int `json:"subscribed" minimum:"2" maximum:"7"`
	User       int `json:"user,omitempty" minimum:"1" maximum:"7" doc:"The subscriber's own limit. Default: as subscribed."`
}

func (m *Multicall) normalise() error {
	if m.User = cmp.Or(m.User, m.Subscribed); m.User > m.Subscribed {
		return inField("user", errors.New("it is above the subscribed number"))
	}
	return nil
}
