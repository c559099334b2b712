package httpapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

const (
	subscriberPath      = "/v1/subscribers/{imsi}"
	subscriberList list = "subscribers"
	// maxBody is several times the largest profile. Beyond it, the answer is 413.
	maxBody = 256 << 10
)

func (s *server) subscriberRoutes(routes huma.API) {
	put := route(http.MethodPut, subscriberPath, "putSubscriber", "Create or replace a subscription",
		http.StatusBadRequest, http.StatusConflict, http.StatusPreconditionFailed, http.StatusRequestEntityTooLarge)
	put.Description = "What is left out takes its default, but for auth. A PUT that changes nothing records nothing. An empty body can only create."
	put.MaxBodyBytes = maxBody
	huma.Register(routes, put, s.putSubscriber)
	responses := routes.OpenAPI().Paths[subscriberPath].Put.Responses
	responses["201"] = &huma.Response{Description: "Created", Content: responses["200"].Content}

	huma.Register(routes, question(subscriberPath, "getSubscriber", "Show a subscriber, now or at an instant", http.StatusNotFound), s.getSubscriber)
	huma.Register(routes, route(http.MethodDelete, subscriberPath, "deleteSubscriber", "Withdraw a subscription and keep its history", http.StatusNotFound), s.deleteSubscriber)
	huma.Register(routes, question("/v1/subscribers", "listSubscribers", "List subscribers, or find who had a number or a device"), s.listSubscribers)
}

type putInput struct {
	IMSIParam
	IfNoneMatch string `header:"If-None-Match" enum:"*" doc:"Fail with 412 if the subscription exists."`
	Body        *api.Subscriber
}

type putOutput struct {
	Status int
	Body   provisioned
}

func (s *server) putSubscriber(ctx context.Context, in *putInput) (*putOutput, error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	c, err := provisionOf(in.IMSI, &cmp.Or(in.Body, new(api.Subscriber)).Subscription)
	if err != nil {
		return nil, s.failure(err)
	}
	c.OnlyNew = in.IfNoneMatch != "" || in.Body == nil // a forgotten body must not erase a subscription
	result, err := s.Register.Provision(ctx, callerOf(ctx).origin(), c)
	if errors.Is(err, commands.ErrSubscriberExists) {
		if in.IfNoneMatch == "" {
			return nil, invalid("body", fmt.Errorf("it is empty, and would erase the number and profile of subscriber %s; send {} if that is meant", in.IMSI))
		}
		return nil, atFault(http.StatusPreconditionFailed, "path.imsi", fmt.Sprintf("subscriber %s exists already", in.IMSI))
	}
	if err != nil {
		return nil, s.failure(err)
	}
	sub, err := s.Queries.Subscriber(ctx, in.IMSI)
	if err != nil {
		return nil, s.failure(err)
	}
	if result == commands.Created {
		return &putOutput{http.StatusCreated, changeDocument(sub)}, nil
	}
	return &putOutput{http.StatusOK, changeDocument(sub)}, nil
}

// changed answers a change to a subscription that must exist.
func (s *server) changed(ctx context.Context, imsi subscriber.IMSI) (*answer[provisioned], error) {
	sub, err := s.Queries.Subscriber(ctx, imsi)
	if err != nil {
		return nil, s.failure(err)
	}
	if !sub.Subscribed() {
		return nil, unknownSubscriber(imsi)
	}
	return &answer[provisioned]{changeDocument(sub)}, nil
}

type getInput struct {
	IMSIParam
	AtParam
}

func (s *server) getSubscriber(ctx context.Context, in *getInput) (*answer[api.Subscriber], error) {
	at, err := in.instant()
	if err := cmp.Or(in.check(), err); err != nil {
		return nil, err
	}
	if s.Ranges.divided() && !at.IsZero() {
		return s.subscriberAnywhere(ctx, projections.Subject{IMSI: in.IMSI}, at)
	}
	var sub *projections.Subscriber
	if at.IsZero() {
		sub, err = s.Queries.Subscriber(ctx, in.IMSI)
	} else {
		sub, err = inTurn(ctx, s.lookups, func() (*projections.Subscriber, error) { return s.Queries.SubscriberAt(ctx, in.IMSI, at) })
	}
	var uncertain []api.Uncertainty
	if err == nil {
		uncertain, err = s.uncertainAt(ctx, projections.Subject{}, at, sub)
	}
	switch {
	case err != nil:
		return nil, s.failure(err)
	case sub.Subscribed():
		shown, err := s.shownAt(ctx, at, sub)
		if err != nil {
			return nil, s.failure(err)
		}
		shown[0].Uncertain = uncertain
		return recordAndAnswer(ctx, s, shown[0], sub.IMSI)
	case !at.IsZero() && (sub.Version > 0 || s.mistakenFor(ctx, in.IMSI) == ""):
		return nil, noSubscriberThen(in.IMSI, uncertain)
	case sub.Visitor != nil:
		return nil, atFault(http.StatusNotFound, "path.imsi", fmt.Sprintf("the record of %s is gone (%s); its history remains", in.IMSI, sub.Visitor.Removed))
	case sub.Version > 0 && s.VLR.Register == nil:
		return nil, atFault(http.StatusNotFound, "path.imsi", fmt.Sprintf("subscriber %s was withdrawn; its history remains", in.IMSI))
	}
	return nil, s.withoutHistory(ctx, sub)
}

func unknownSubscriber(imsi subscriber.IMSI) error {
	return atFault(http.StatusNotFound, "path.imsi", noSuchIMSI(imsi, ""))
}

func (s *server) deleteSubscriber(ctx context.Context, in *IMSIParam) (*struct{}, error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	switch err := s.Register.Withdraw(ctx, callerOf(ctx).origin(), in.IMSI); {
	case errors.Is(err, commands.ErrUnknownSubscriber):
		return nil, unknownSubscriber(in.IMSI)
	case err != nil:
		return nil, s.failure(err)
	}
	return nil, nil
}

type listInput struct {
	HolderParams
	AtParam
	Range string `query:"range" example:"001010000000001-001010000000100" doc:"Only the IMSIs from the first to the last."`
	PageParams
}

func (s *server) listSubscribers(ctx context.Context, in *listInput) (*answer[api.SubscriberList], error) {
	if s.Ranges.divided() && in.Range == "" && in.HolderParams != (HolderParams{}) {
		return s.findHolders(ctx, in) // whose cursor is of another kind
	}
	after, err := subscriberList.position(in.Cursor)
	if err != nil {
		return nil, err
	}
	switch byHolder := in.HolderParams != (HolderParams{}) || in.At != ""; {
	case in.Range != "" && byHolder:
		return nil, invalid("query.range", errors.New("a range goes with none of msisdn, imei, iccid and at"))
	case in.Range != "":
		return s.listRange(ctx, in, subscriber.IMSI(after))
	case byHolder:
		return s.findHolders(ctx, in)
	}
	page, err := s.Queries.Subscribers(ctx, subscriber.IMSI(after), in.limit())
	if err != nil {
		return nil, s.failure(err)
	}
	return s.answerWithRecords(ctx, time.Time{}, page.Items, page.Next)
}

// listRange relies on the order of the list: the longest IMSIs first, and those
// of one length by value.
func (s *server) listRange(ctx context.Context, in *listInput, after subscriber.IMSI) (*answer[api.SubscriberList], error) {
	imsis, err := api.ParseRange(in.Range)
	if err != nil {
		return nil, invalid("query.range", err)
	}
	after = cmp.Or(after, api.Offset(imsis.First, -1), subscriber.IMSI(strings.Repeat("9", len(imsis.First)+1)))
	page, err := s.Queries.Subscribers(ctx, after, min(in.limit(), imsis.Len()))
	if err != nil {
		return nil, s.failure(err)
	}
	if !imsis.Contains(page.Next) || page.Next == imsis.Last {
		page.Next = ""
	}
	found := slices.DeleteFunc(page.Items, func(sub *projections.Subscriber) bool { return !imsis.Contains(sub.IMSI) })
	return s.answerWithRecords(ctx, time.Time{}, found, page.Next)
}

func (s *server) findHolders(ctx context.Context, in *listInput) (*answer[api.SubscriberList], error) {
	of, badSubject := in.subject(ctx, s)
	at, badTime := in.instant()
	if err := cmp.Or(badSubject, badTime); err != nil {
		return nil, err
	}
	if s.Ranges.divided() {
		return s.holdersEverywhere(ctx, of, at, in.PageParams)
	}
	holders, err := s.holders(ctx, of, at)
	if err != nil {
		return nil, s.failure(err)
	}
	uncertain, err := s.uncertainAt(ctx, of, at, holders...)
	if err != nil {
		return nil, s.failure(err)
	}
	s.suggestSubject(ctx, uncertain, of)
	found, err := s.answerWithRecords(ctx, at, holders, "")
	if err == nil && callerOf(ctx).role != events.Provisioner { // who is told nothing of the past
		found.Body.Uncertain = uncertain
	}
	return found, err
}

func (s *server) holders(ctx context.Context, of projections.Subject, at time.Time) ([]*projections.Subscriber, error) {
	if of.MSISDN != "" && at.IsZero() { // which memory can answer
		sub, err := s.Queries.SubscriberByMSISDN(ctx, of.MSISDN)
		return []*projections.Subscriber{sub}, err
	}
	return inTurn(ctx, s.lookups, func() ([]*projections.Subscriber, error) { return s.Queries.HoldersAt(ctx, of, at) })
}

// answerWithRecords answers with a page of records as they were at an instant, or are now.
func (s *server) answerWithRecords(ctx context.Context, at time.Time, records []*projections.Subscriber, next subscriber.IMSI) (*answer[api.SubscriberList], error) {
	docs, err := s.shownAt(ctx, at, records...)
	if err != nil {
		return nil, s.failure(err)
	}
	told := imsisOf(docs, func(doc api.Subscriber) subscriber.IMSI { return doc.IMSI })
	return recordAndAnswer(ctx, s, api.SubscriberList{Subscribers: docs, Page: subscriberList.page(string(next))}, told...)
}
