package main

import (
	"errors"
	"slices"
	"time"

	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/internal/timetext"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// An instant is a time on the command line. A date is its first moment.
type instant struct{ time time.Time }

func (i *instant) UnmarshalText(text []byte) error {
	span, err := timetext.Parse(string(text), time.Now())
	i.time = span.First
	return err
}

// A periodEnd is an instant that ends a period, and so includes all of a date.
type periodEnd struct{ time time.Time }

func (e *periodEnd) UnmarshalText(text []byte) error {
	span, err := timetext.Parse(string(text), time.Now())
	e.time = span.Last
	return err
}

// periodFlags select a period. The zero time leaves an end open.
type periodFlags struct {
	From instant   `help:"The start, such as '2026-03-01 14:30 +01:00', yesterday or '3h ago'. Without a zone, UTC." placeholder:"TIME"`
	To   periodEnd `help:"The end, which is included: a date means all of that day." placeholder:"TIME"`
}

func (f periodFlags) period() api.Period { return api.Period{From: f.From.time, To: f.To.time} }

// subjectArgs name whom a question is about.
type subjectArgs struct {
	IMSI   imsiArg           `arg:"" optional:"" help:"The subscriber."`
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

// An imsiArg is an IMSI on the command line.
type imsiArg struct{ imsi subscriber.IMSI }

func (a *imsiArg) UnmarshalText(text []byte) (err error) {
	a.imsi, err = idtext.IMSI(string(text))
	return err
}
