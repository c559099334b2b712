package api

import (
	"context"
	"iter"
	"net/http"
	"net/url"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// Grounds are the reason for a legal hold, and the body of the request for one.
type Grounds struct {
	Reason string `json:"reason" example:"order 7/26" doc:"Why the subscriber is held, in at most 128 characters."`
}

// A Hold exempts a subscriber's events from retention.
type Hold struct {
	IMSI subscriber.IMSI `json:"imsi"`
	Grounds
	Placed   time.Time        `json:"placed"`
	PlacedBy events.TokenName `json:"placed_by" example:"admin"`
}

// A HoldList holds all holds, by IMSI.
type HoldList struct {
	Holds []Hold `json:"holds" nullable:"false"`
}

func holdPath(imsi subscriber.IMSI) string { return "/v1/holds/" + url.PathEscape(string(imsi)) }

// PlaceHold holds a subscriber, or gives its hold a new reason. Once it returns,
// none of the subscriber's remaining events expires.
func (c *Client) PlaceHold(ctx context.Context, imsi subscriber.IMSI, g Grounds) error {
	_, _, err := call[struct{}](ctx, c, request{method: http.MethodPut, path: holdPath(imsi), body: g})
	return err
}

// Holds lists the holds in force.
func (c *Client) Holds(ctx context.Context) iter.Seq2[Hold, error] {
	return whole(ctx, c, "/v1/holds", func(l *HoldList) []Hold { return l.Holds })
}

// ReleaseHold lets a subscriber's events expire again.
func (c *Client) ReleaseHold(ctx context.Context, imsi subscriber.IMSI) error {
	_, _, err := call[struct{}](ctx, c, request{method: http.MethodDelete, path: holdPath(imsi)})
	return err
}
