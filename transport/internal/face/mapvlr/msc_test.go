package mapvlr_test

import (
	"context"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

func TestAnMSCsTokenOpensOnlyItsRoutes(t *testing.T) {
	_, vlr := withHLR(t, api.Subscription{}, nil)
	ctx, who := t.Context(), api.VisitorID{IMSI: imsi}
	token, err := vlr.IssueToken(ctx, api.Grant{Name: "msc-1", Role: events.MSC})
	must.Do(t, err)
	msc := &register{Client: api.Client{URL: vlr.URL, Token: token.Secret}, tb: t}
	if result := msc.attach(imsi); result.Result != api.Accepted {
		t.Errorf("%+v", result)
	}
	_, err = msc.RadioContact(ctx, api.RadioContact{VisitorID: who})
	must.Do(t, err)
	must.Do(t, msc.Detach(ctx, api.Detach{VisitorID: who}))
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

func TestTheHLRHearsOfAVisitorForWhomMessagesWait(t *testing.T) {
	var reports atomic.Int32
	n := newNetwork(t, func(p *dialogue.Provider) {
		serveUpdates(p, gsmmap.InsertSubscriberDataArg{})
		dialogue.Handle(p, gsmmap.MWDMngt, all, gsmmap.ReadyForSM, func(context.Context, *dialogue.Dialogue, *gsmmap.ReadyForSMArg) (*gsmmap.ReadyForSMRes, error) {
			reports.Add(1)
			return nil, nil
		})
	})
	vlr, who := n.attach(nil), api.VisitorID{IMSI: imsi}
	if err := vlr.MissMessage(t.Context(), who); statusOf(err) != http.StatusNotFound {
		t.Error(err)
	}
	vlr.attach(imsi)
	must.Do(t, vlr.MissMessage(t.Context(), who))
	if record := vlr.record(imsi); !record.Visitor.MessagesWait || len(record.Owed) > 0 {
		t.Errorf("%+v, owing %v", record.Visitor, record.Owed)
	}
	vlr.attach(imsi)
	vlr.attach(imsi)
	testenv.Await(t, "the report", func() bool { return len(vlr.record(imsi).Owed) == 0 })
	if reasons := n.dissect(vlr, "gsm_map.sm.alertReason"); reports.Load() != 1 || !slices.Equal(reasons, []string{"0"}) {
		t.Errorf("%d reports, with the reasons %v", reports.Load(), reasons)
	}
}
