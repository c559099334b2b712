package api

import (
	"context"
	"net/http"
	"time"
)

// An Expiry tells what a period of retention would delete now.
type Expiry struct {
	PeriodSeconds uint64    `json:"period_seconds" doc:"0 if the register keeps everything."`
	Before        time.Time `json:"before,omitzero" required:"false" doc:"The events recorded before this time would be deleted."`
	Oldest        time.Time `json:"oldest,omitzero" required:"false" doc:"When the oldest event was recorded."`
	Expiring      uint64    `json:"expiring" doc:"How many events that is, before holds and pending operations exempt any."`
	Events        uint64    `json:"events" doc:"How many events there are."`
	WaitsUntil    time.Time `json:"waits_until,omitzero" required:"false" doc:"Set while retention holds events back that it would delete."`
}

// PreviewExpiry tells what a period would delete, and deletes nothing. 0 is the
// register's own period.
func (c *Client) PreviewExpiry(ctx context.Context, period time.Duration) (*Expiry, error) {
	q := query{"period_seconds": unlessZero(uint64((period + time.Second - 1) / time.Second))}
	expiry, _, err := call[Expiry](ctx, c, request{method: http.MethodGet, path: "/v1/retention", query: q})
	return expiry, err
}

// ConfirmExpiry says that the register's clock and period are right, so that what
// retention holds back is deleted now.
func (c *Client) ConfirmExpiry(ctx context.Context) error {
	_, _, err := call[struct{}](ctx, c, request{method: http.MethodPost, path: "/v1/retention/confirm"})
	return err
}
