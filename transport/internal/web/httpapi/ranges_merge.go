package httpapi

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/nats/federation"
)

// unlisted stands for the registers of a directory that could not be read.
const unlisted = "*"

// A source is one register's place in a merged list. A cursor holds them all, so
// the first page settles who takes part, and any register can give the next.
type source struct {
	Register string `json:"r"`
	After    uint64 `json:"a,omitempty"`
	Done     bool   `json:"d,omitempty"`
	// A register that has missed a page is not asked again, since its items would
	// come out of order. Every later page names it.
	Missed bool `json:"m,omitempty"`
}

// A sourcePage is what a source gave for one page.
type sourcePage[T any] struct {
	source
	part[T]
	err error
}

// gather returns a page of a list that several registers hold, once it is in the
// access log. Its error is ready to be returned.
func (t sharedList[T]) gather(ctx context.Context, s *server, q inquiry, in PageParams) ([]T, api.Page, error) {
	l := list(fmt.Sprintf("all %s/%s/%s/%s%s", t.name, q.IMSI, q.MSISDN, q.IMEI, q.ICCID))
	all, err := t.sources(ctx, s, q, l, in.Cursor)
	if err != nil {
		return nil, api.Page{}, err
	}
	who := callerOf(ctx)
	q.Topic, q.Limit, q.Token, q.Access = t.name, in.limit(), who.token, who.asks
	var asking sync.WaitGroup
	for _, c := range all {
		if !c.Done && !c.Missed {
			asking.Go(func() {
				c.part, c.err = t.ask(ctx, s, c.source, q)
				c.Missed = c.err != nil
			})
		}
	}
	asking.Wait()
	if in.Cursor == "" {
		if err := nothingToTell(s, q, all); err != nil {
			return nil, api.Page{}, err
		}
	}
	items := t.merge(all, q.Limit)
	end, err := endOf(l, all)
	if err != nil {
		return nil, api.Page{}, s.failure(err)
	}
	end.Uncertain = s.withFuture(end.Uncertain, q.From, q.To)
	s.suggestSubject(ctx, end.Uncertain, q.subject())
	return items, end, s.recordAccess(ctx, disclosedIMSIs(q.subject(), items, t.imsi)...)
}

// sources returns those of the cursor, or for a first page all that may know.
func (t sharedList[T]) sources(ctx context.Context, s *server, q inquiry, l list, cursor api.Cursor) (all []*sourcePage[T], _ error) {
	if cursor != "" {
		var sources []source
		position, err := l.position(cursor)
		if err != nil || json.Unmarshal([]byte(position), &sources) != nil || len(sources) > federation.MaxRegisters+1 {
			return nil, badCursor()
		}
		for _, from := range sources {
			all = append(all, &sourcePage[T]{source: from})
		}
		return all, nil
	}
	link := s.Ranges.Link
	d, err := link.Directory(ctx)
	if err != nil {
		all = append(all, &sourcePage[T]{source: source{Register: unlisted, Missed: true}, err: err})
	}
	names := d.Names()
	if q.IMSI != "" {
		names = d.WithHistoryOf(q.IMSI)
		// The directory lacks those withdrawn before the register had ranges.
		if head, err := s.Queries.Subscriber(ctx, q.IMSI); (err != nil || head.Version > 0) && !slices.Contains(names, link.Name) {
			names = append(names, link.Name)
		}
	}
	for _, name := range names {
		all = append(all, &sourcePage[T]{source: source{Register: name}})
	}
	return all, nil
}

func (t sharedList[T]) ask(ctx context.Context, s *server, from source, q inquiry) (p part[T], _ error) {
	if q.After = from.After; from.Register == s.Ranges.Link.Name {
		return t.own(ctx, s, q)
	}
	question, err := json.Marshal(q)
	if err != nil {
		return p, err
	}
	answer, err := s.Ranges.Link.Ask(ctx, from.Register, question)
	if err != nil {
		return p, err
	}
	err = json.Unmarshal(answer, &p)
	return p, err
}

// nothingToTell returns the refusal of a first page to which nobody has a part.
func nothingToTell[T any](s *server, q inquiry, all []*sourcePage[T]) error {
	if slices.ContainsFunc(all, func(c *sourcePage[T]) bool { return !c.Missed && !c.Unknown && !c.Gone }) {
		return nil
	}
	if silences := silencesOf(all); len(silences) > 0 {
		return incomplete(silences)
	}
	if i := slices.IndexFunc(all, func(c *sourcePage[T]) bool { return c.Gone }); i >= 0 {
		return s.failure(&projections.ExpiredError{Before: all[i].ExpiredBefore})
	}
	if len(all) == 0 {
		return atFault(http.StatusNotFound, "path.imsi", fmt.Sprintf("%s is in the IMSI ranges of no register", q.IMSI))
	}
	return unknownSubscriber(q.IMSI)
}

func incomplete(silences []api.Silence) error {
	return huma.Error503ServiceUnavailable((&api.IncompleteError{Unanswered: silences}).Error())
}

func silencesOf[T any](all []*sourcePage[T]) (silences []api.Silence) {
	for _, c := range all {
		if c.err != nil {
			silences = append(silences, api.Silence{Register: c.Register, Cause: c.err.Error()})
		} else if c.Missed {
			silences = append(silences, api.Silence{Register: c.Register, Cause: "it missed an earlier page"})
		}
	}
	return silences
}

// merge takes up to limit items in the order of time, and moves each source past
// those taken. It stops when a register that has more runs out, since that one's
// next item may be the earliest.
func (t sharedList[T]) merge(all []*sourcePage[T], limit int) []T {
	live := slices.DeleteFunc(slices.Clone(all), func(c *sourcePage[T]) bool { return c.Done || c.Missed })
	items := []T{}
	for {
		starved := false
		live = slices.DeleteFunc(live, func(c *sourcePage[T]) bool {
			if len(c.Items) > 0 {
				return false
			}
			c.After, c.Done = c.Next, c.Next == 0
			starved = starved || !c.Done
			return true
		})
		if starved || len(live) == 0 || len(items) == limit {
			return items
		}
		first := slices.MinFunc(live, func(a, b *sourcePage[T]) int { return t.time(&a.Items[0].Item).Compare(t.time(&b.Items[0].Item)) })
		head := first.Items[0]
		t.label(&head.Item, first.Register)
		items, first.After, first.Items = append(items, head.Item), head.After, first.Items[1:]
	}
}

func endOf[T any](l list, all []*sourcePage[T]) (end api.Page, _ error) {
	sources := make([]source, len(all))
	for i, c := range all {
		if sources[i] = c.source; !c.Missed {
			end.Answered = append(end.Answered, c.Register)
		}
		end.Uncertain = joinUncertain(end.Uncertain, c.Uncertain...)
		if c.ExpiredBefore.After(end.ExpiredBefore) {
			end.ExpiredBefore = c.ExpiredBefore
		}
	}
	if slices.ContainsFunc(all, func(c *sourcePage[T]) bool { return !slices.ContainsFunc(c.Uncertain, neverSeen) }) {
		end.Uncertain = slices.DeleteFunc(end.Uncertain, neverSeen) // that one may have seen it
	}
	end.Unanswered = silencesOf(all)
	if !slices.ContainsFunc(sources, func(s source) bool { return !s.Done && !s.Missed }) {
		return end, nil
	}
	position, err := json.Marshal(sources)
	end.Next = l.page(string(position)).Next
	return end, err
}

// gatherPeriod is gather for the parameters of a question about a period.
func (t sharedList[T]) gatherPeriod(ctx context.Context, s *server, who subjectParam, in ListParams, types []events.Type) ([]T, api.Page, error) {
	of, badSubject := who.subject(ctx, s)
	if p, ok := who.(IMSIParam); ok { // which this register need not know
		of, badSubject = projections.Subject{IMSI: p.IMSI}, p.check()
	}
	from, to, badPeriod := in.period()
	if err := cmp.Or(badPeriod, badSubject); err != nil {
		return nil, api.Page{}, err
	}
	q := inquiryAbout(of)
	q.From, q.To, q.Types = from, to, types
	return t.gather(ctx, s, q, in.PageParams)
}

// holdersEverywhere lists who had a number or a device at an instant, in any register.
func (s *server) holdersEverywhere(ctx context.Context, of projections.Subject, at time.Time, in PageParams) (*answer[api.SubscriberList], error) {
	q := inquiryAbout(of)
	q.To = at
	found, end, err := holdersList.gather(ctx, s, q, in)
	if err != nil {
		return nil, err
	}
	return &answer[api.SubscriberList]{api.SubscriberList{Subscribers: found, Page: end}}, nil
}

// subscriberAnywhere shows a subscriber at an instant, from the register that had
// it then. A record has no room to name who was silent, so that is a failure.
func (s *server) subscriberAnywhere(ctx context.Context, of projections.Subject, at time.Time) (*answer[api.Subscriber], error) {
	found, err := s.holdersEverywhere(ctx, of, at, PageParams{Limit: federation.MaxRegisters})
	if err != nil {
		return nil, err
	}
	switch list := found.Body; {
	case len(list.Unanswered) > 0:
		return nil, incomplete(list.Unanswered)
	case len(list.Subscribers) == 0:
		return nil, noSubscriberThen(of.IMSI, list.Uncertain)
	}
	// While a range moves, two have the subscriber. The network was with the one that heard of it last.
	latest := slices.MaxFunc(found.Body.Subscribers, func(a, b api.Subscriber) int { return lastHeard(&a).Compare(lastHeard(&b)) })
	latest.Uncertain = found.Body.Uncertain
	return &answer[api.Subscriber]{latest}, nil
}

func lastHeard(s *api.Subscriber) time.Time {
	return slices.MaxFunc([]time.Time{s.CS.Updated, s.PS.Updated, s.EPS.Updated}, time.Time.Compare)
}
