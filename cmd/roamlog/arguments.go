package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// subjectArgs name whom a question is about.
type subjectArgs struct {
	IMSI   subjectIMSI       `arg:"" optional:"" help:"The subscriber."`
	MSISDN subscriber.Number `help:"In place of an IMSI: whoever had this number at the time." placeholder:"NUMBER"`
	IMEI   subscriber.IMEI   `help:"In place of an IMSI: whoever was in this device at the time." placeholder:"IMEI"`
	ICCID  subscriber.ICCID  `help:"In place of an IMSI: whoever was on this SIM card at the time." placeholder:"ICCID"`
}

func (a subjectArgs) subject() (api.Subject, error) {
	s := api.Subject{IMSI: a.IMSI.imsi, MSISDN: a.MSISDN, IMEI: a.IMEI, ICCID: a.ICCID}
	if len(slices.DeleteFunc([]string{string(s.IMSI), string(s.MSISDN), string(s.IMEI), string(s.ICCID)}, func(given string) bool { return given == "" })) != 1 {
		return s, errors.New("give one of an IMSI, --msisdn, --imei and --iccid")
	}
	return s, nil
}

// A subjectIMSI is an imsiArg in whose place a command takes other identifiers.
type subjectIMSI struct{ imsiArg }

func (a *subjectIMSI) UnmarshalText(text []byte) error {
	err := a.imsiArg.UnmarshalText(text)
	if err != nil {
		err = fmt.Errorf("%w; a phone number goes after --msisdn, a device after --imei, and a SIM card after --iccid", err)
	}
	return err
}

// An imsiArg is an IMSI on the command line.
type imsiArg struct{ imsi subscriber.IMSI }

func (a *imsiArg) UnmarshalText(text []byte) (err error) {
	a.imsi, err = idtext.IMSI(string(text))
	return err
}
