package ctrlhlr

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ipaname"
)

// A variable is one thing about a subscriber. Without set, it can only be read.
type variable struct {
	get func(*projections.Subscriber) string
	set func(value string) (commands.Amendment, error)
}

// none is the value of what a subscriber does not have.
const none = "none"

var variables = map[string]variable{
	"info":     {get: info},
	"info-aud": {get: keyInfo},
	"info-all": {get: func(s *projections.Subscriber) string { return info(s) + keyInfo(s) }},
	"imsi":     {get: func(s *projections.Subscriber) string { return string(s.IMSI) }},
	"msisdn":   {func(s *projections.Subscriber) string { return cmp.Or(string(s.MSISDN), none) }, setMSISDN},
	"aud2g":    {getKey2G, setKey2G},
	"aud3g":    {getKey3G, setKey3G},
	"cs-enabled": {
		func(s *projections.Subscriber) string { return bit(commands.AccessOf(s.Profile).CS) },
		func(value string) (commands.Amendment, error) {
			return commands.Amendment{CS: new(value == "1")}, checkBit(value)
		},
	},
	"ps-enabled": {
		func(s *projections.Subscriber) string { return bit(commands.AccessOf(s.Profile).PS) },
		func(value string) (commands.Amendment, error) {
			return commands.Amendment{PS: new(value == "1")}, checkBit(value)
		},
	},
}

func bit(set bool) string {
	if set {
		return "1"
	}
	return "0"
}

func checkBit(value string) error {
	if value != "0" && value != "1" {
		return errUnverified
	}
	return nil
}

func setMSISDN(value string) (commands.Amendment, error) {
	if value == none {
		return commands.Amendment{MSISDN: new(subscriber.Number)}, nil
	}
	msisdn, err := subscriber.ParseNumber(value)
	if err != nil || !onlyDigits(value) {
		return commands.Amendment{}, errUnverified
	}
	return commands.Amendment{MSISDN: &msisdn}, nil
}

// row returns one line of an info, or nothing for an empty value.
func row[T ~string](name string, value T) string {
	if value == "" {
		return ""
	}
	return "\n" + name + "\t" + string(value)
}

func info(s *projections.Subscriber) string {
	access := commands.AccessOf(s.Profile)
	return row("id", idMark+s.IMSI) + row("imsi", s.IMSI) + row("msisdn", s.MSISDN) +
		row("nam_cs", bit(access.CS)) + row("nam_ps", bit(access.PS)) +
		row("vlr_number", ipaname.Name(s.CS.Node)) + row("sgsn_number", ipaname.Name(s.PS.Node)) + row("sgsn_address", s.PS.SGSNAddress) +
		row("ms_purged_cs", bit(s.CS.Purged)) + row("ms_purged_ps", bit(s.PS.Purged)) +
		row("periodic_lu_timer", fmt.Sprint(s.Profile.PeriodicLAUSeconds)) + row("periodic_rau_tau_timer", fmt.Sprint(s.Profile.PeriodicRAUSeconds)) +
		row("lmsi", strings.ToLower(string(cmp.Or(s.CS.LMSI, "00000000"))))
}
