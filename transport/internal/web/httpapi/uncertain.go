package httpapi

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// clockSlack is how far ahead of ours a client's "now" may be.
const clockSlack = time.Minute

// withFuture adds to what is uncertain the part of a period that has not come yet.
func (s *server) withFuture(known []api.Uncertainty, ends ...time.Time) []api.Uncertainty {
	now := s.Now().UTC()
	if slices.ContainsFunc(ends, now.Add(clockSlack).Before) {
		return append(known, api.Uncertainty{Cause: projections.FutureTime, From: now.Truncate(time.Second)})
	}
	return known
}

// uncertainAt lists what an answer about an instant, or now, cannot vouch for.
func (s *server) uncertainAt(ctx context.Context, of projections.Subject, at time.Time, found ...*projections.Subscriber) ([]api.Uncertainty, error) {
	known, err := s.Queries.UncertaintyAt(ctx, of, at, found...)
	return s.withFuture(known, at), err
}

// joinUncertain adds what is news. Each register names the future from its own now.
func joinUncertain(known []api.Uncertainty, more ...api.Uncertainty) []api.Uncertainty {
	for _, u := range more {
		if !slices.ContainsFunc(known, func(k api.Uncertainty) bool {
			return k.Cause == u.Cause && (u.Cause == projections.FutureTime || k.From.Equal(u.From) && k.Until.Equal(u.Until))
		}) {
			known = append(known, u)
		}
	}
	return known
}

func neverSeen(u api.Uncertainty) bool { return u.Cause == projections.NeverSeen }

// noSubscriber refuses a question, and says why the refusal may be wrong.
func noSubscriber(text string, uncertain []api.Uncertainty) error {
	for _, u := range uncertain {
		text += "; but " + u.String()
	}
	return atFault(http.StatusNotFound, "path.imsi", text)
}

func noSubscriberThen(imsi subscriber.IMSI, uncertain []api.Uncertainty) error {
	return noSubscriber(fmt.Sprintf("there was no subscriber %s at that time", imsi), uncertain)
}

// withoutHistory refuses a question about an IMSI, which may have been known in lost time.
func (s *server) withoutHistory(ctx context.Context, head *projections.Subscriber) error {
	uncertain, err := s.uncertainAt(ctx, projections.Subject{}, time.Time{}, head)
	if err != nil {
		return s.failure(err)
	}
	return noSubscriber(noSuchIMSI(head.IMSI, s.mistakenFor(ctx, head.IMSI)), uncertain)
}
