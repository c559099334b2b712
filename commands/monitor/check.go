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
	return cmp.Or(err, checkTitle(e.Origin.Title), checkObservedData(e.Data))
}

func checkObservedData(data events.Data) error {
	switch d := data.(type) {
	case *events.LocationUpdated:
		return cmp.Or(checkObservedNode(d.Domain, d.Node), checkVisited(d), checkGiven(subscriber.ParseNumber, d.MSC),
			checkGiven(subscriber.ParseNumber, d.MSISDN), checkGiven(subscriber.ParseIMEI, d.IMEI))
	case *events.LocationUpdateRefused:
		return cmp.Or(checkObservedNode(d.Domain, d.Node), checkGiven(subscriber.ParsePLMN, d.PLMN))
	case *events.MSPurged:
		return checkObservedNode(d.Domain, d.Node)
	case *events.VLRCancelled:
		return checkObservedNode(subscriber.CS, d.Node)
	case *events.SGSNCancelled:
		return checkObservedNode(subscriber.PS, d.Node)
	case *events.MMECancelled:
		return checkObservedNode(subscriber.EPS, d.Node)
	case *events.DeviceChanged:
		_, err := subscriber.ParseIMEI(string(d.IMEI))
		return err
	case *events.SubscriptionChanged:
		return checkGiven(subscriber.ParseNumber, d.MSISDN)
	case *events.EnquiryAnswered:
		return checkGiven(subscriber.ParseNumber, d.Asker)
	}
	return errors.New("a monitor does not record this type")
}

func checkObservedNode(d subscriber.Domain, node subscriber.Node) error {
	if d.Check() != nil || node == "" {
		return errors.New("it needs a node, and the domain cs, ps or eps")
	}
	if d == subscriber.EPS {
		return checkGiven(subscriber.ParseHost, node)
	}
	return checkNode(node)
}

// checkVisited requires of an update at an MME, and of no other, a realm and a PLMN.
func checkVisited(d *events.LocationUpdated) error {
	if mme := d.Domain == subscriber.EPS; mme != (d.Realm != "") || mme != (d.PLMN != "") {
		return errors.New("an update has a realm and a PLMN if its domain is eps, and otherwise neither")
	}
	return cmp.Or(checkGiven(subscriber.ParseRealm, d.Realm), checkGiven(subscriber.ParsePLMN, d.PLMN))
}

// checkTitle takes the identity of a sender on any protocol.
func checkTitle(title subscriber.Node) error {
	if _, err := subscriber.ParseHost(string(title)); err == nil {
		return nil
	}
	return checkNode(title)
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
	return cmp.Or(err, errors.New("a number has only digits, and a host or a realm no capitals"))
}
