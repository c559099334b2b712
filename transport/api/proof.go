package api

import (
	"context"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/subscriber"
)

// A SigningKey tells what checks a register's checkpoints and extracts.
type SigningKey struct {
	PublicKey proof.PublicKey `json:"public_key"`
}

// PublicKey returns the key that checks the register's checkpoints and extracts.
func (c *Client) PublicKey(ctx context.Context) (proof.PublicKey, error) {
	key, _, err := call[SigningKey](ctx, c, request{method: http.MethodGet, path: "/v1/key"})
	if err != nil {
		return "", err
	}
	return key.PublicKey, nil
}

// Head returns a new checkpoint, with proofs that it continues those of the sizes
// given: see [proof.Head.Continues]. It fails with status 410 if one has expired.
func (c *Client) Head(ctx context.Context, since ...uint64) (*proof.Head, error) {
	sizes := make([]string, len(since))
	for i, size := range since {
		sizes[i] = strconv.FormatUint(size, 10)
	}
	head, _, err := call[proof.Head](ctx, c, request{method: http.MethodGet, path: "/v1/checkpoint", query: query{"since": strings.Join(sizes, ",")}})
	return head, err
}

// Extract returns a subscriber's events with their proofs, for the client's case.
// A zero time leaves that end of the period open. It verifies nothing: see
// [proof.ReadExtract]. Unlike [Client.Prove], it shows nothing of the state at the
// start of the period.
func (c *Client) Extract(ctx context.Context, imsi subscriber.IMSI, from, to time.Time) (*proof.Extract, error) {
	q := query{"from": instant(from), "to": instant(to)}
	x, _, err := call[proof.Extract](ctx, c, request{method: http.MethodGet, path: subscriberPath(imsi) + "/extract", query: q})
	return x, err
}
