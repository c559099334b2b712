package api

import (
	"context"
	"io"

	"github.com/roamlog/roamlog/subscriber"
)

// A Question asks for the stays in a period: those of a subject, or else those at a
// node. An instant is a period whose ends are equal.
type Question struct {
	Subject
	Node subscriber.Node
	Period
	// InParts asks for as many of a node's subscribers as one extract holds. For the next
	// part, set After to the Through of the answer's [proof.Part], until that is empty.
	InParts bool
	After   subscriber.IMSI
}

func (q Question) query() query {
	values := q.Period.query()
	values["imsi"], values["msisdn"], values["imei"], values["iccid"] = string(q.IMSI), string(q.MSISDN), string(q.IMEI), string(q.ICCID)
	values["node"], values["after"] = string(q.Node), string(q.After)
	if q.InParts {
		values["in_parts"] = "true"
	}
	return values
}

// Prove returns the text of an extract that proves the answer to a question, for the
// client's case. It verifies nothing: see [proof.ReadExtract].
func (c *Client) Prove(ctx context.Context, q Question) ([]byte, error) {
	return c.file(ctx, "/v1/extract", q.query())
}

// Report is [Client.Prove] for a page in HTML that holds the extract, with its times in
// a zone such as Europe/Paris, or for "" in UTC. See [proof.ReadReport].
func (c *Client) Report(ctx context.Context, q Question, zone string) ([]byte, error) {
	values := q.query()
	values["tz"] = zone
	return c.file(ctx, "/v1/report", values)
}

// file returns an answer byte for byte, since decoding would drop what a newer register has signed.
func (c *Client) file(ctx context.Context, path string, q query) ([]byte, error) {
	body, err := c.download(ctx, path, q)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	return io.ReadAll(io.LimitReader(body, maxAnswer))
}
