package commands

import (
	"cmp"
	"context"
	"slices"

	"github.com/roamlog/roamlog/commands/internal/outbox"
	"github.com/roamlog/roamlog/commands/internal/steps"
	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A Download is what a node is sent within its own dialogue.
type Download struct {
	Audience subscriber.Audience
	// Profile is nil when the node has the subscriber data already.
	Profile *subscriber.Profile
	MSISDN  subscriber.Number
	// Age is set when the node is to keep the data under Super-Charger.
	Age subscriber.Age
	// Trace is set when the node is to trace the subscriber.
	Trace *subscriber.Trace
	// Restoration is set when the node asked with Restore Data.
	Restoration bool
	// SGSN is set for a VLR that has asked which one serves the subscriber.
	SGSN subscriber.Node
}

// A Sender sends a download, and returns what the node made of it.
type Sender func(Download) (subscriber.Acceptance, error)

// A Completion is what goes with the answer to an update or a Restore Data.
type Completion struct {
	// CheckSS asks the VLR to warn the subscriber that settings may be lost.
	CheckSS bool
	// NotReachable tells a restoring VLR that messages are waiting.
	NotReachable bool
}

// An update is the first decision of a location update or a Restore Data.
type update struct {
	download Download
	domain   subscriber.Domain
	node     subscriber.Node
	age      subscriber.Age // of the data, with Super-Charger or without
	// bystander is set when the data go to a caller that may not be the serving node.
	bystander bool
}

func newUpdate(sub *projections.Subscriber, node subscriber.Node, a subscriber.Audience, in situation) update {
	u := update{
		download: Download{Audience: a, Profile: sub.Profile, MSISDN: sub.MSISDN, Trace: traceAt(sub, a)},
		domain:   a.Domain, node: node, age: sub.Age,
	}
	if in.superCharger() && a.Features.Has(subscriber.SuperCharger) {
		u.download.Age = sub.Age.For(a.Features)
	}
	return u
}

// nameSGSN lets a VLR that has lost its record page through the SGSN (TS 29.002, 8.8.1.3).
func (u *update) nameSGSN(sub *projections.Subscriber, wanted bool) {
	if wanted && absence(&sub.PS) == "" {
		u.download.SGSN = sub.PS.Node
	}
}

// download carries out a decision to give a node its data. Sending them during
// the sync would be quicker, but a crash could then leave a node with data of
// which the journal does not know that it got them.
func (r *Register) download(ctx context.Context, by events.Origin, imsi subscriber.IMSI, d writer.Decision[update], send Sender) (Completion, error) {
	_, failure := d.Await(ctx)
	if d.Err != nil {
		return Completion{}, failure
	}
	// The location stands even if ctx ended during the sync, and the history
	// must then tell that the node never got the data.
	outcome := downloadOutcome{update: d.Reply}
	if data := outcome.download; failure == nil && (data.Profile != nil || data.Trace != nil) {
		outcome.acceptance, failure = send(data)
	}
	outcome.failure = outbox.CauseOf(failure)
	completion, err := execute(ctx, r, by, imsi, finishDownload, outcome)
	return completion, cmp.Or(failure, err)
}

type downloadOutcome struct {
	update
	acceptance subscriber.Acceptance
	failure    events.Cause
}

// finishDownload ends an update. Other commands ran during the download: if one
// moved the subscriber on, purged it or changed its data, the node holds something that is
// no longer true, and must not be told that all went well.
func finishDownload(sub *projections.Subscriber, c downloadOutcome, in situation) (done Completion, recorded []events.Data, overtaken error) {
	here, sent := sub.In(c.domain), c.download.Profile != nil
	if !here.Serves(c.node) || sent && sub.Age != c.age {
		overtaken, c.failure = outbox.ErrOvertaken, cmp.Or(c.failure, events.Overtaken)
	}
	if c.bystander {
		return Completion{NotReachable: notReachable(sub)}, nil, overtaken
	}
	if c.failure != "" {
		return done, []events.Data{&events.DownloadFailed{Domain: c.domain, Node: c.node, Cause: c.failure}}, overtaken
	}
	if sent {
		recorded = steps.NotAccepted(sub, c.domain, c.acceptance)
	}
	// A node with reservations would not repeat them if its download were spared.
	if c.download.Age != 0 && c.acceptance.Full() && !here.Retains(c.node) {
		excess := max(len(here.Retained)+1-in.RoamingHistory, 0)
		recorded = append(recorded, &events.RoamingHistoryExtended{Domain: c.domain, Node: c.node, Evicted: here.Retained[:excess]})
	}
	if c.download.Restoration {
		return Completion{NotReachable: notReachable(sub)}, recorded, nil
	}
	warning := checkSS(sub, c.domain)
	return Completion{CheckSS: warning != nil}, slices.Concat(recorded, steps.SubscriberPresent(sub, c.domain), warning), nil
}
