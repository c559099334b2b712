package commands

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
)

// A Provisioned is what [Register.Provision] would return for one of many commands.
type Provisioned struct {
	Result ProvisionResult
	Err    error
}

// ProvisionAll is [Register.Provision] for many subscribers, who share their
// syncs. Each stands or falls alone. After an error, some may have taken effect.
func (r *Register) ProvisionAll(ctx context.Context, by events.Origin, all []Provision) ([]Provisioned, error) {
	return r.provisionEach(ctx, len(all), func(i int) writer.Decision[ProvisionResult] { return r.submitProvision(by, all[i]) })
}

// RehearseAll tells what [Register.ProvisionAll] would do with each command if
// it came alone, and records nothing.
func (r *Register) RehearseAll(ctx context.Context, by events.Origin, all []Provision) ([]Provisioned, error) {
	return r.provisionEach(ctx, len(all), func(i int) writer.Decision[ProvisionResult] {
		s, err := r.prepare(all[i])
		if err != nil {
			return writer.Decision[ProvisionResult]{Err: err}
		}
		return submit(r, by, s.IMSI, rehearse, s)
	})
}

func rehearse(sub *projections.Subscriber, c subscription, in situation) (ProvisionResult, []events.Data, error) {
	result, _, err := provision(sub, c, in)
	return result, nil, err
}

func (r *Register) provisionEach(ctx context.Context, n int, one func(int) writer.Decision[ProvisionResult]) ([]Provisioned, error) {
	decisions, err := writer.SubmitAll(ctx, r.writer, n, one)
	if err := cmp.Or(err, writer.AwaitAll(ctx, r.writer, decisions)); err != nil {
		return nil, err
	}
	outcomes := make([]Provisioned, n)
	for i, d := range decisions {
		outcomes[i] = Provisioned{d.Reply, d.Err}
	}
	return outcomes, nil
}

// WithdrawAll is [Register.Withdraw] for many, and returns how many of them
// had a subscription.
func (r *Register) WithdrawAll(ctx context.Context, by events.Origin, all []subscriber.IMSI) (withdrawn int, _ error) {
	decisions, err := writer.SubmitAll(ctx, r.writer, len(all), func(i int) writer.Decision[none] { return submit(r, by, all[i], withdraw, none{}) })
	if err := cmp.Or(err, writer.AwaitAll(ctx, r.writer, decisions)); err != nil {
		return 0, err
	}
	for _, d := range decisions {
		switch {
		case d.Err == nil:
			withdrawn++
		case !errors.Is(d.Err, ErrUnknownSubscriber):
			return withdrawn, d.Err
		}
	}
	return withdrawn, nil
}

// withOwn returns the fields that are in either list, in the profile's order.
func withOwn(unlike, own []subscriber.Field) (fields []subscriber.Field) {
	if len(own) == 0 {
		return unlike
	}
	for f := range reflect.TypeFor[subscriber.Profile]().Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		if field := subscriber.Field(name); slices.Contains(unlike, field) || slices.Contains(own, field) {
			fields = append(fields, field)
		}
	}
	return fields
}
