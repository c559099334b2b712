package api

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
)

const (
	// SegmentType is the media type of a run of events in the form of a back-up.
	SegmentType = "application/zstd"
	// MaxSegment bounds the events of one [Client.Segment].
	MaxSegment = 1 << 15
)

// A Journal tells what a back-up that starts now would hold.
type Journal struct {
	Identity json.RawMessage `json:"identity" doc:"The journal's identity, as a back-up's manifest has it."`
	Last     uint64          `json:"last" doc:"The last durable event, which ends a command."`
	Expired  uint64          `json:"expired,omitempty" doc:"The last event behind the horizon of retention. The baseline stands in for those up to it."`
}

// Journal describes the register's journal. It needs an admin's token.
func (c *Client) Journal(ctx context.Context) (*Journal, error) {
	j, _, err := call[Journal](ctx, c, request{method: http.MethodGet, path: "/v1/backup"})
	return j, err
}

// Segment returns the events from first to last in the form of a back-up's
// segment. The caller closes it. It needs an admin's token.
func (c *Client) Segment(ctx context.Context, first, last uint64) (io.ReadCloser, error) {
	q := query{"first": strconv.FormatUint(first, 10), "last": strconv.FormatUint(last, 10)}
	return c.download(ctx, "/v1/backup/events", q)
}

// Baseline is [Client.Segment] for what stands in for the expired events. It
// fails if more have expired meanwhile.
func (c *Client) Baseline(ctx context.Context, expired uint64) (io.ReadCloser, error) {
	return c.download(ctx, "/v1/backup/baseline", query{"expired": strconv.FormatUint(expired, 10)})
}

// download returns the body of an answer that is not decoded here.
func (c *Client) download(ctx context.Context, path string, q query) (io.ReadCloser, error) {
	req, err := c.build(ctx, request{method: http.MethodGet, path: path, query: q})
	if err != nil {
		return nil, err
	}
	resp, err := cmp.Or(c.HTTP, http.DefaultClient).Do(req)
	if err != nil {
		return nil, err
	}
	if resp.StatusCode == http.StatusOK {
		return resp.Body, nil
	}
	defer resp.Body.Close()
	problem := new(Problem)
	if json.NewDecoder(io.LimitReader(resp.Body, maxAnswer)).Decode(problem) != nil || problem.Detail == "" {
		problem = &Problem{Status: resp.StatusCode, Detail: fmt.Sprintf("%s answered %s", req.URL.Host, resp.Status)}
	}
	return nil, problem
}
