package commands

import (
	"context"

	"github.com/roamlog/roamlog/commands/internal/writer"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/projections"
)

// RecordAccess adds to the access log. Whoever reads must hold the answer back
// until this has returned without an error.
func (r *Register) RecordAccess(ctx context.Context, by events.Origin, access events.Accessed) error {
	_, err := writer.ExecuteWide(ctx, r.writer, by, recordAccess, access)
	return err
}

// A LateAccess is a reading that was answered before it could be recorded.
type LateAccess struct {
	By     events.Origin   `json:"by"`
	Access events.Accessed `json:"access"`
}

// RecordAccesses is [Register.RecordAccess] for several, which share a sync.
// Even with none, it returns only when all earlier commands are durable.
func (r *Register) RecordAccesses(ctx context.Context, list []LateAccess) error {
	for _, a := range list {
		if err := writer.SubmitWide(r.writer, a.By, recordAccess, a.Access).Err; err != nil {
			return err
		}
	}
	_, err := writer.ExecuteWide(ctx, r.writer, events.Origin{}, recordNothing, none{})
	return err
}

func recordNothing(*projections.Registry, none, writer.Situation) (none, []events.Data, error) {
	return none{}, nil, nil
}

func recordAccess(_ *projections.Registry, c events.Accessed, _ writer.Situation) (none, []events.Data, error) {
	return none{}, []events.Data{&c}, nil
}
