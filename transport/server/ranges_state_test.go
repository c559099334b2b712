package server_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

func TestPastStateComesFromTheRegisterThatHadIt(t *testing.T) {
	e := newSharedNATS(t)
	north, south := e.start("north", "001011"), e.start("south", "001012")
	e.port(south, southIMSI)
	north.Put(northIMSI, api.Subscription{MSISDN: portedNumber})
	then := south.History(southIMSI)[0].Time

	sub, err := north.API.Subscriber(t.Context(), southIMSI, then)
	e.must(err)
	e.same([]string{sub.Register, string(sub.MSISDN)}, []string{"south", portedNumber})
	_, err = north.API.Subscriber(t.Context(), southIMSI, then.Add(-time.Second))
	e.refused(err, http.StatusNotFound, "at that time")
	for at, want := range map[time.Time]subscriber.IMSI{then: southIMSI, {}: northIMSI} {
		holders, err := gathered(south.API.Holders(t.Context(), api.Subject{MSISDN: portedNumber}, at))
		e.must(err)
		e.same([]any{len(holders), holders[0].IMSI}, []any{1, want})
	}

	token, err := south.API.IssueToken(t.Context(), api.Grant{Name: "shop", Role: events.Provisioner})
	e.must(err)
	holders, err := gathered((&api.Client{URL: south.API.URL, Token: token.Secret}).Subscribers(t.Context(), portedNumber))
	e.must(err)
	e.same([]any{holders[0].IMSI, holders[0].Version}, []any{subscriber.IMSI(northIMSI), uint64(0)}) // concealed as ever

	e.stop(south)
	_, err = north.API.Subscriber(t.Context(), southIMSI, then)
	e.refused(err, http.StatusServiceUnavailable, "register south did not answer")
}
