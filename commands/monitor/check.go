package monitor

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

func checkObserved(e *events.Event) error {
	const maxTransaction = 64
	switch {
	case e == nil || e.Observed.Unix() < 0:
		return errors.New("it needs the time at which it was observed, since 1970")
	case e.Origin.Transaction == "" || len(e.Origin.Transaction) > maxTransaction:
		return fmt.Errorf("its origin needs a transaction of 1 to %d characters", maxTransaction)
	}
	_, err := subscriber.ParseIMSI(string(e.IMSI))
	return cmp.Or(err, checkNode(e.Origin.Title), checkObservedData(e.Data))
}

func checkObservedData(data events.Data) error {
	switch d := data.(type) {
	case *events.LocationUpdated:
		return cmp.Or(checkObservedNode(d.Domain, d.Node), checkGiven(subscriber.ParseNumber, d.MSC),
			checkGiven(subscriber.ParseNumber, d.MSISDN), checkGiven(subscriber.ParseIMEI, d.IMEI))
	case *events.LocationUpdateRefused:
		return checkObservedNode(d.Domain, d.Node)
	case *events.MSPurged:
		return checkObservedNode(d.Domain, d.Node)
	case *events.VLRCancelled:
		return checkObservedNode(subscriber.CS, d.Node)
	case *events.SGSNCancelled:
		return checkObservedNode(subscriber.PS, d.Node)
	case *events.SubscriptionChanged:
		return checkGiven(subscriber.ParseNumber, d.MSISDN)
	case *events.EnquiryAnswered:
		return checkGiven(subscriber.ParseNumber, d.Asker)
	}
	return errors.New("a monitor does not record this type")
}

func checkObservedNode(d subscriber.Domain, node subscriber.Node) error {
	if d.Check() != nil || node == "" {
		return errors.New("it needs a node, and the domain cs or ps")
	}
	return checkNode(node)
}

// nodeName is the identity of a node on GSUP: printable, and starting with a letter.
var nodeName = regexp.MustCompile(`^[A-Za-z][ -~]{0,131}$`)

func checkNode(node subscriber.Node) error {
	if nodeName.MatchString(string(node)) {
		return nil
	}
	return checkGiven(subscriber.ParseNumber, node)
}

// checkGiven checks an identifier that may be absent.
func checkGiven[T, Parsed ~string](parse func(string) (Parsed, error), value T) error {
	parsed, err := parse(string(value))
	if string(parsed) == string(value) {
		return nil
	}
	return cmp.Or(err, errors.New("a number has only digits"))
}
