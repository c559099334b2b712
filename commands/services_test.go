package commands

import (
	"errors"
	"fmt"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
)

func request(action subscriber.ServiceAction, service subscriber.SSName, to subscriber.Number, groups ...subscriber.ServiceGroup) control {
	r := subscriber.ServiceRequest{Action: action, Services: []subscriber.SSName{service}, To: to, Groups: groups}
	return control{ControlService{ServiceRequest: r}, "digest"}
}

func TestRequestsThatAreRefused(t *testing.T) {
	const register, activate, far = subscriber.RegisterService, subscriber.ActivateService, subscriber.Number(overseas)
	type (
		forwardings = []subscriber.Forwarding
		barrings    = []subscriber.CallBarring
	)
	idle := forwardings{{Service: subscriber.CFU}, {Service: subscriber.CFB}}
	barredBy := func(category subscriber.OperatorBarring) subscriber.Profile {
		return subscriber.Profile{Forwarding: idle, OperatorBarring: []subscriber.OperatorBarring{category}}
	}
	for name, c := range map[string]struct {
		at      subscriber.Node
		profile subscriber.Profile
		request control
		want    error
	}{
		"not provisioned":           {home, subscriber.Profile{}, request(register, subscriber.CFU, voicemail), subscriber.ErrNotProvisioned},
		"barring is not registered": {home, subscriber.Profile{}, request(register, subscriber.BAOC, ""), subscriber.ErrIllegalOperation},
		"short messages":            {home, subscriber.Profile{Forwarding: idle}, request(register, subscriber.CFU, voicemail, subscriber.ShortMessages), subscriber.ErrIllegalOperation},
		"no data service":           {home, subscriber.Profile{Forwarding: idle}, request(register, subscriber.CFU, voicemail, "data_async"), subscriber.ErrNoBearerService},
		"to oneself":                {home, subscriber.Profile{Forwarding: idle}, request(register, subscriber.CFU, msisdn), subscriber.ErrBadDestination},
		"suspended":                 {home, subscriber.Profile{Forwarding: idle, Status: subscriber.OperatorDeterminedBarring}, request(register, subscriber.CFB, voicemail), subscriber.ErrBarredByOperator},
		"no access":                 {home, subscriber.Profile{Forwarding: idle, OperatorBarring: []subscriber.OperatorBarring{subscriber.BarServiceAccess}}, request(subscriber.InterrogateService, subscriber.CFB, ""), subscriber.ErrBarredByOperator},
		"abroad under boic":         {home, subscriber.Profile{Forwarding: idle, Barring: barrings{{Service: subscriber.BOIC}}}, request(register, subscriber.CFB, far), subscriber.ErrIncompatible},
		"home is abroad there":      {overseas, subscriber.Profile{Forwarding: idle, Barring: barrings{{Service: subscriber.BOIC}}}, request(register, subscriber.CFB, voicemail), subscriber.ErrIncompatible},
		"but not for cfu":           {overseas, subscriber.Profile{Forwarding: idle, Barring: barrings{{Service: subscriber.BOIC}}}, request(register, subscriber.CFU, voicemail), nil},
		"nor if it is excepted":     {overseas, subscriber.Profile{Forwarding: idle, Barring: barrings{{Service: subscriber.BOICExHC}}}, request(register, subscriber.CFB, voicemail), nil},
		"to another zone":           {home, barredBy("interzonal"), request(register, subscriber.CFU, far), subscriber.ErrBarredByOperator},
		"within the zone":           {home, barredBy("interzonal"), request(register, subscriber.CFU, "919999900001"), nil},
		"home is in another zone":   {overseas, barredBy("interzonal"), request(register, subscriber.CFB, voicemail), subscriber.ErrBarredByOperator},
		"even if it is not foreign": {overseas, barredBy("interzonal_and_international_except_home"), request(register, subscriber.CFB, voicemail), subscriber.ErrBarredByOperator},
		"unless it is excepted":     {overseas, barredBy("interzonal_except_home"), request(register, subscriber.CFB, voicemail), nil},
		"as no other zone is":       {overseas, barredBy("interzonal_except_home"), request(register, subscriber.CFB, "12025550123"), subscriber.ErrBarredByOperator},
		"a state that is not told":  {home, subscriber.Profile{Multicall: &subscriber.Multicall{Subscribed: 2}}, request(subscriber.InterrogateService, "multicall", ""), subscriber.ErrIllegalOperation},
		"cfb under cfu":             {home, subscriber.Profile{Forwarding: forwardings{{Service: subscriber.CFU, To: voicemail}, idle[1]}}, request(register, subscriber.CFB, voicemail), subscriber.ErrIncompatible},
		"bic_roam beside cfu":       {home, subscriber.Profile{Forwarding: forwardings{{Service: subscriber.CFU, To: voicemail}}, Barring: barrings{{Service: subscriber.BICRoam, Inactive: true}}}, request(activate, subscriber.BICRoam, ""), subscriber.ErrIncompatible},
	} {
		given := append(servedAt(c.at, c.profile), &events.BarringPasswordChanged{Digest: "digest"})
		if _, recorded, err := decide(t, controlService, from(c.at), given, c.request); !errors.Is(err, c.want) || (err == nil) != (len(recorded) > 0) {
			t.Errorf("%s: got %v and %d events, want %v", name, err, len(recorded), c.want)
		}
	}
}

func TestAChangeLeavesTheRestOfASharedProfileFollowed(t *testing.T) {
	shared := profile(subscriber.Profile{Barring: []subscriber.CallBarring{{Service: subscriber.BAOC}, {Service: subscriber.BOIC, Inactive: true}}})
	given := facts{
		&events.SubscriberProvisioned{MSISDN: msisdn, Profile: shared, Shared: "voice", Own: []subscriber.Field{"apns"}, Age: age},
		atMSC(home), retained(cs, home), &events.BarringPasswordChanged{Digest: "digest"},
	}
	_, recorded, err := decide(t, controlService, from(home), given, request(subscriber.ActivateService, subscriber.BOIC, "", subscriber.Speech))
	must.Do(t, err)
	after := folded(t, append(given, recorded...))
	if after.Shared != "voice" || fmt.Sprint(after.Own) != "[apns barring]" || after.RoamingHistory() != nil || len(after.Owed) != 1 {
		t.Errorf("the record is %+v", after)
	}
	const want = "[{baoc short_messages false} {baoc speech true} {boic short_messages true} {boic speech false}]"
	if got := fmt.Sprint(after.Profile.Barring); got != want {
		t.Errorf("the barring is %s", got)
	}
}

func TestDialledNumbers(t *testing.T) {
	for dialled, want := range map[string]subscriber.Number{
		"07700900123": "447700900123", "7700900123": "447700900123", "0012025550123": "12025550123", "112": "",
	} {
		if got := (subscriber.Networks{"4477"}).International(dialled); got != want {
			t.Errorf("%s is read as %q", dialled, got)
		}
	}
}
