package httpapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

const (
	bulkPath = "/v1/bulk/subscribers"
	// maxBatchBody has room for the most changes, each with all keys and some fields.
	maxBatchBody = api.MaxChanges << 12
	// maxRounds bounds the tries of a change whose subscriber others keep changing.
	maxRounds = 32
	// skipped is the result of a change to which its action does not apply.
	skipped commands.ProvisionResult = "skipped"
)

// Both routes read their bodies themselves. A batch would spend most of its time
// in huma's validation, and a patch has nulls where no schema allows them.
func (s *server) bulkRoutes(routes huma.API) {
	post := route(http.MethodPost, bulkPath, "changeSubscribers", "Create, change or withdraw many subscriptions",
		http.StatusBadRequest, http.StatusRequestEntityTooLarge)
	post.MaxBodyBytes = maxBatchBody
	huma.Register(routes, post, s.changeSubscribers)
	batch := routes.OpenAPI().Components.Schemas.Schema(reflect.TypeFor[api.Batch](), true, "")
	routes.OpenAPI().Paths[bulkPath].Post.RequestBody.Content = map[string]*huma.MediaType{"application/json": {Schema: batch}}

	patch := route(http.MethodPatch, subscriberPath, "patchSubscriber", "Change part of a subscription",
		http.StatusBadRequest, http.StatusNotFound, http.StatusConflict, http.StatusRequestEntityTooLarge)
	patch.Description = "The body is a merge patch (RFC 7396) of what a PUT takes. A field that is null goes back to the shared profile's value, or to its default."
	patch.MaxBodyBytes = maxBody
	huma.Register(routes, patch, s.patchSubscriber)
	routes.OpenAPI().Paths[subscriberPath].Patch.RequestBody.Content = map[string]*huma.MediaType{
		"application/merge-patch+json": {Schema: &huma.Schema{Type: huma.TypeObject}},
	}
}

type patchInput struct {
	IMSIParam
	RawBody []byte
}

func (s *server) patchSubscriber(ctx context.Context, in *patchInput) (*answer[provisioned], error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	change, err := api.ParsePatch(in.RawBody)
	if _, inField := errors.AsType[*subscriber.FieldError](err); inField {
		return nil, s.failure(err)
	} else if err != nil {
		return nil, atFault(http.StatusBadRequest, "body", err.Error())
	}
	change.IMSI = in.IMSI
	outcomes, err := s.provision(ctx, api.Batch{Action: api.UpdateOnly, Changes: []api.Change{change}})
	switch {
	case err != nil:
		return nil, s.failure(err)
	case overtaken(outcomes[0].Err):
		return nil, atFault(http.StatusConflict, "path.imsi", outcomes[0].Err.Error())
	case outcomes[0].Err != nil:
		return nil, s.failure(outcomes[0].Err)
	}
	return s.changed(ctx, in.IMSI)
}

func (s *server) changeSubscribers(ctx context.Context, in *struct{ RawBody []byte }) (*answer[api.Tally], error) {
	var batch api.Batch
	if err := decodeStrictly(in.RawBody, &batch); err != nil {
		return nil, atFault(http.StatusBadRequest, "body", err.Error())
	}
	if err := checkBatch(batch); err != nil {
		return nil, err
	}
	if callerOf(ctx).role != events.Admin && slices.ContainsFunc(batch.Changes, func(c api.Change) bool { return c.LastSeen != nil }) {
		return nil, atFault(http.StatusForbidden, "body.changes", "only an admin may import locations and devices")
	}
	if batch.Action == api.Withdraw {
		return s.withdraw(ctx, batch)
	}
	outcomes, err := s.provision(ctx, batch)
	if err != nil {
		return nil, s.failure(err)
	}
	return &answer[api.Tally]{tally(batch, outcomes)}, nil
}

func checkBatch(b api.Batch) error {
	if actions := []api.Action{api.CreateOrUpdate, api.CreateOnly, api.UpdateOnly, api.Withdraw}; !slices.Contains(actions, b.Action) {
		return invalid("body.action", fmt.Errorf("expected one of %v", actions))
	}
	if len(b.Changes) > api.MaxChanges {
		return invalid("body.changes", fmt.Errorf("at most %d are allowed, not %d", api.MaxChanges, len(b.Changes)))
	}
	for i, c := range b.Changes {
		if _, err := subscriber.ParseIMSI(string(c.IMSI)); err != nil {
			return invalid(fmt.Sprintf("body.changes[%d].imsi", i), err)
		}
	}
	return nil
}

// records returns the record of each IMSI.
func (s *server) records(ctx context.Context, imsis []subscriber.IMSI) ([]*projections.Subscriber, error) {
	records := make([]*projections.Subscriber, len(imsis))
	return records, s.Register.Read(ctx, func(v *projections.Views) (revealed uint64) {
		for i, imsi := range imsis {
			records[i] = v.Subscriber(imsi)
			revealed = max(revealed, records[i].Seq)
		}
		return revealed
	})
}

func (s *server) withdraw(ctx context.Context, b api.Batch) (*answer[api.Tally], error) {
	imsis := make([]subscriber.IMSI, len(b.Changes))
	for i, c := range b.Changes {
		imsis[i] = c.IMSI
	}
	var withdrawn int
	var err error
	if b.DryRun {
		var records []*projections.Subscriber
		records, err = s.records(ctx, imsis)
		withdrawn = len(slices.DeleteFunc(records, func(r *projections.Subscriber) bool { return r == nil || !r.Subscribed() }))
	} else {
		withdrawn, err = s.Register.WithdrawAll(ctx, callerOf(ctx).origin(), imsis)
	}
	if err != nil {
		return nil, s.failure(err)
	}
	return &answer[api.Tally]{api.Tally{Withdrawn: withdrawn, Skipped: len(imsis) - withdrawn}}, nil
}

// provision makes each change atomically: it reads the record, provisions on
// condition that the record is still the same, and else starts again.
func (s *server) provision(ctx context.Context, b api.Batch) ([]commands.Provisioned, error) {
	outcomes, pending := make([]commands.Provisioned, len(b.Changes)), make([]int, len(b.Changes))
	for i := range pending {
		pending[i] = i
	}
	for round := 0; round < maxRounds && len(pending) > 0; round++ {
		if err := s.tryChanges(ctx, b, pending, outcomes); err != nil {
			return nil, err
		}
		pending = slices.DeleteFunc(pending, func(i int) bool { return !overtaken(outcomes[i].Err) })
	}
	return outcomes, nil
}

func overtaken(err error) bool {
	return errors.Is(err, commands.ErrChangedMeanwhile) || errors.Is(err, commands.ErrSubscriberExists)
}

// tryChanges sets the outcomes of the changes that have the pending indexes.
func (s *server) tryChanges(ctx context.Context, b api.Batch, pending []int, outcomes []commands.Provisioned) error {
	imsis := make([]subscriber.IMSI, len(pending))
	for n, i := range pending {
		imsis[n] = b.Changes[i].IMSI
	}
	records, err := s.records(ctx, imsis)
	if err != nil {
		return err
	}
	provisions, sent := make([]commands.Provision, 0, len(pending)), make([]int, 0, len(pending))
	outside := s.rangeCheck(ctx)
	for n, i := range pending {
		if err := outside(imsis[n]); err != nil {
			outcomes[i] = commands.Provisioned{Err: err}
		} else if exists := records[n].Subscribed(); exists && b.Action == api.CreateOnly || !exists && b.Action == api.UpdateOnly {
			outcomes[i] = commands.Provisioned{Result: skipped}
		} else if c, err := amend(records[n], &b.Changes[i]); err != nil {
			outcomes[i] = commands.Provisioned{Err: err}
		} else {
			provisions, sent = append(provisions, c), append(sent, i)
		}
	}
	run := s.Register.ProvisionAll
	if b.DryRun {
		run = s.Register.RehearseAll
	}
	results, err := run(ctx, callerOf(ctx).origin(), provisions)
	for n, result := range results {
		outcomes[sent[n]] = result
	}
	return err
}

func tally(b api.Batch, outcomes []commands.Provisioned) (t api.Tally) {
	for i, o := range outcomes {
		switch {
		case o.Err != nil:
			if t.Refused++; t.Refused <= api.MaxRefusals {
				t.Refusals = append(t.Refusals, refusalOf(i, b.Changes[i].IMSI, o.Err))
			}
		case o.Result == commands.Created:
			t.Created++
		case o.Result == commands.Changed:
			t.Changed++
		case o.Result == commands.Unchanged:
			t.Unchanged++
		default:
			t.Skipped++
		}
	}
	return t
}

func refusalOf(index int, imsi subscriber.IMSI, err error) api.Refusal {
	var field string
	if inField, ok := errors.AsType[*subscriber.FieldError](err); ok {
		field, err = inField.Field, inField.Err
	} else if _, ok := errors.AsType[*commands.NumberTakenError](err); ok {
		field = "msisdn"
	}
	return api.Refusal{Index: index, IMSI: imsi, Field: redact(cmp.Or(field, "imsi")), Message: redact(err.Error())}
}
