package visited_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/api"
)

func TestAnMSCsTokenOpensOnlyItsRoutes(t *testing.T) {
	_, vlr := withHLR(t, api.Subscription{}, nil)
	ctx, who := t.Context(), api.VisitorID{IMSI: imsi}
	token, err := vlr.IssueToken(ctx, api.Grant{Name: "msc-1", Role: events.MSC})
	must(t, err)
	msc := &register{Client: api.Client{URL: vlr.URL, Token: token.Secret}, tb: t}
	if result := msc.attach(imsi); result.Result != api.Accepted {
		t.Errorf("%+v", result)
	}
	_, err = msc.RadioContact(ctx, api.RadioContact{VisitorID: who})
	must(t, err)
	must(t, msc.Detach(ctx, api.Detach{VisitorID: who}))
	if _, err := msc.IncomingCall(ctx, msisdn); statusOf(err) != http.StatusNotFound {
		t.Error(err)
	}
	_, reading := msc.Subscriber(ctx, imsi, time.Time{})
	_, issuing := msc.IssueToken(ctx, api.Grant{Name: "more", Role: events.Admin})
	for _, err := range []error{reading, issuing, msc.Purge(ctx, who)} {
		if statusOf(err) != http.StatusForbidden {
			t.Error(err)
		}
	}
}
