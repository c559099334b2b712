package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// maxAnswer bounds what a client reads: a full page of very large profiles.
const maxAnswer = 256 << 20

// CaseHeader is the header that carries a case reference.
const CaseHeader = "Roamlog-Case"

// A Client talks to one register. When the register refuses, the error is a
// [*Problem]; when it cannot be reached, a [*url.Error]. Lists follow their
// pages as they are read, and end after an error. One that lacks the part of
// some register gives all the rest, and then an [*IncompleteError].
type Client struct {
	URL   string // such as http://127.0.0.1:8470
	Token Secret
	// Case goes into the access log with whatever is read. An auditor needs one.
	Case events.CaseReference
	// OnExpired, unless it is nil, is told of each page whose period starts in
	// time that has expired, and so may lack something.
	OnExpired func(before time.Time)
	// OnUncertain, unless it is nil, is told of what else each answer or page cannot
	// vouch for.
	OnUncertain func(Uncertainty)
	// OnIncomplete, unless it is nil, is told of each page that lacks a part. It is
	// for those who may stop reading before the end.
	OnIncomplete func(*IncompleteError)
	// HTTP replaces [http.DefaultClient].
	HTTP *http.Client
}

// Put creates or replaces a subscription, and reports whether it is new. The
// answer has the subscription alone: no location, device or version.
func (c *Client) Put(ctx context.Context, imsi subscriber.IMSI, s Subscription) (_ *Subscriber, created bool, _ error) {
	sub, status, err := call[Subscriber](ctx, c, request{method: http.MethodPut, path: subscriberPath(imsi), body: &s})
	return sub, status == http.StatusCreated, err
}

// Create is [Client.Put], but fails with status 412 if the subscription exists.
func (c *Client) Create(ctx context.Context, imsi subscriber.IMSI, s Subscription) (*Subscriber, error) {
	sub, _, err := call[Subscriber](ctx, c, request{method: http.MethodPut, path: subscriberPath(imsi), body: &s, onlyNew: true})
	return sub, err
}

// Delete withdraws a subscription. Its history stays.
func (c *Client) Delete(ctx context.Context, imsi subscriber.IMSI) error {
	_, _, err := call[struct{}](ctx, c, request{method: http.MethodDelete, path: subscriberPath(imsi)})
	return err
}

// Subscriber returns a subscriber as it was at an instant; the zero time is now.
func (c *Client) Subscriber(ctx context.Context, imsi subscriber.IMSI, at time.Time) (*Subscriber, error) {
	sub, _, err := call[Subscriber](ctx, c, request{method: http.MethodGet, path: subscriberPath(imsi), query: query{"at": instant(at)}})
	if err == nil {
		c.noteUncertain(sub.Uncertain)
	}
	return sub, err
}

// Subscribers lists the holder of a number, or everyone if msisdn is "".
func (c *Client) Subscribers(ctx context.Context, msisdn subscriber.Number) iter.Seq2[Subscriber, error] {
	return list[SubscriberList](ctx, c, "/v1/subscribers", query{"msisdn": string(msisdn)})
}

// A HistoryFilter selects from a subscriber's history. Zero fields select all.
type HistoryFilter struct {
	From, To time.Time // both included
	Types    []events.Type
}

func (f HistoryFilter) query() query {
	types := make([]string, len(f.Types))
	for i, t := range f.Types {
		types[i] = string(t)
	}
	return query{"from": instant(f.From), "to": instant(f.To), "type": strings.Join(types, ",")}
}

// History lists a subscriber's events, oldest first.
func (c *Client) History(ctx context.Context, imsi subscriber.IMSI, f HistoryFilter) iter.Seq2[*events.Event, error] {
	return c.HistoryOf(ctx, Subject{IMSI: imsi}, f)
}

// Nodes lists the nodes that hold someone.
func (c *Client) Nodes(ctx context.Context) iter.Seq2[Node, error] {
	return list[NodeList](ctx, c, "/v1/nodes", nil)
}

// A HoldingFilter selects from a node's subscribers. The zero filter selects
// all that it holds now.
type HoldingFilter struct {
	At    time.Time
	State HoldingState
}

// Holdings lists the subscribers that a node holds.
func (c *Client) Holdings(ctx context.Context, node subscriber.Node, f HoldingFilter) iter.Seq2[Holding, error] {
	return list[HoldingList](ctx, c, nodePath(node)+"/subscribers", query{"at": instant(f.At), "state": string(f.State)})
}

func nodePath(node subscriber.Node) string { return "/v1/nodes/" + url.PathEscape(string(node)) }

func subscriberPath(imsi subscriber.IMSI) string {
	return "/v1/subscribers/" + url.PathEscape(string(imsi))
}

func instant(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339Nano)
}

type page[T any] interface {
	items() []T
	paging() Page
}

func list[P page[T], T any](ctx context.Context, c *Client, path string, filter query) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		q := query{"limit": strconv.Itoa(MaxLimit)}
		maps.Copy(q, filter)
		var none T
		var lack IncompleteError
		for more := true; more; more = q["cursor"] != "" {
			p, _, err := call[P](ctx, c, request{method: http.MethodGet, path: path, query: q})
			if err != nil {
				yield(none, err)
				return
			}
			end := (*p).paging()
			c.note(end, &lack)
			for _, item := range (*p).items() {
				if !yield(item, nil) {
					return
				}
			}
			q["cursor"] = string(end.Next)
		}
		if len(lack.Unanswered) > 0 {
			yield(none, &lack)
		}
	}
}

// note tells the client's callbacks what a page lacks, and adds to lack each
// register that did not answer, with the first cause given for it.
func (c *Client) note(end Page, lack *IncompleteError) {
	if !end.ExpiredBefore.IsZero() && c.OnExpired != nil {
		c.OnExpired(end.ExpiredBefore)
	}
	c.noteUncertain(end.Uncertain)
	for _, s := range end.Unanswered {
		if !slices.ContainsFunc(lack.Unanswered, func(known Silence) bool { return known.Register == s.Register }) {
			lack.Unanswered = append(lack.Unanswered, s)
		}
	}
	if len(end.Unanswered) > 0 && c.OnIncomplete != nil {
		c.OnIncomplete(lack)
	}
}

func (c *Client) noteUncertain(all []Uncertainty) {
	for i := 0; i < len(all) && c.OnUncertain != nil; i++ {
		c.OnUncertain(all[i])
	}
}

// whole iterates over an answer that is too small to have pages.
func whole[L, T any](ctx context.Context, c *Client, path string, items func(*L) []T) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		answer, _, err := call[L](ctx, c, request{method: http.MethodGet, path: path})
		if err != nil {
			var none T
			yield(none, err)
			return
		}
		for _, item := range items(answer) {
			if !yield(item, nil) {
				return
			}
		}
	}
}

// A query holds a request's parameters. Empty ones are not sent.
type query map[string]string

type request struct {
	method, path string
	query        query
	body         any // to send as JSON
	onlyNew      bool
}

func call[T any](ctx context.Context, c *Client, r request) (_ *T, status int, _ error) {
	req, err := c.build(ctx, r)
	if err != nil {
		return nil, 0, err
	}
	resp, err := cmp.Or(c.HTTP, http.DefaultClient).Do(req)
	if err != nil {
		return nil, 0, err
	}
	defer resp.Body.Close()
	body := json.NewDecoder(io.LimitReader(resp.Body, maxAnswer))
	answer := new(T)
	switch status = resp.StatusCode; {
	case status >= http.StatusMultipleChoices:
		problem := new(Problem)
		if body.Decode(problem) != nil || problem.Detail == "" {
			problem = &Problem{Status: status, Detail: fmt.Sprintf("%s answered %s", req.URL.Host, resp.Status)}
			if status == http.StatusBadRequest && req.URL.Scheme == "http" {
				problem.Detail += ": if it uses TLS, its address begins with https://"
			}
		}
		return nil, status, problem
	case status != http.StatusNoContent:
		if err := body.Decode(answer); err != nil {
			return nil, status, fmt.Errorf("read the answer of %s: %w", req.URL.Host, err)
		}
	}
	return answer, status, nil
}

func (c *Client) build(ctx context.Context, r request) (*http.Request, error) {
	var body bytes.Buffer
	if r.body != nil {
		if err := json.NewEncoder(&body).Encode(r.body); err != nil {
			return nil, err
		}
	}
	req, err := http.NewRequestWithContext(ctx, r.method, strings.TrimRight(c.URL, "/")+r.path, &body)
	if err != nil {
		return nil, err
	}
	values := url.Values{}
	for name, value := range r.query {
		if value != "" {
			values.Set(name, value)
		}
	}
	req.URL.RawQuery = values.Encode()
	req.Header.Set("Authorization", "Bearer "+string(c.Token))
	if c.Case != "" {
		req.Header.Set(CaseHeader, string(c.Case))
	}
	if r.body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	if r.onlyNew {
		req.Header.Set("If-None-Match", "*")
	}
	return req, nil
}
