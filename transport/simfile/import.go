package simfile

import (
	"context"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/transport/api"
)

// Rehearse tells what [File.Import] would do, and changes nothing. If the
// register would refuse rows, the error is a [*RefusedError]. Unless it is nil,
// progress is told how many more rows are done.
func (f *File) Rehearse(ctx context.Context, register *api.Client, progress func(int)) (api.Tally, error) {
	return f.send(ctx, register, api.Bulk{DryRun: true, Progress: progress, Change: f.change})
}

// Check is [File.Rehearse] for the refusals alone. It is faster, because it
// leaves out the keys, which [Read] has checked.
func (f *File) Check(ctx context.Context, register *api.Client, progress func(int)) error {
	_, err := f.send(ctx, register, api.Bulk{DryRun: true, Progress: progress, Change: func(i int) api.Change {
		c := f.change(i)
		c.Auth = nil
		return c
	}})
	return err
}

// Import creates and changes the file's subscribers. After [File.Check], rows are
// refused only if the register has changed since. Importing again changes only
// what an interruption left undone.
func (f *File) Import(ctx context.Context, register *api.Client, progress func(int)) (api.Tally, error) {
	return f.send(ctx, register, api.Bulk{Progress: progress, Change: f.change})
}

func (f *File) change(i int) api.Change { return f.Rows[i].Change }

func (f *File) send(ctx context.Context, register *api.Client, bulk api.Bulk) (api.Tally, error) {
	bulk.Action, bulk.Count = api.CreateOrUpdate, len(f.Rows)
	tally, err := register.Apply(ctx, bulk)
	if err != nil {
		return tally, err
	}
	refused := &RefusedError{Count: tally.Refused}
	for _, r := range tally.Refusals {
		index, cause := slices.Index(f.layout.columns, column(strings.TrimPrefix(r.Field, "auth."))), r.Message
		if index < 0 {
			cause = r.Field + ": " + cause
			if r.Field != string(profileColumn) {
				index = slices.Index(f.layout.columns, ownColumn)
			}
		}
		if f.Rows[r.Index].Line == 0 {
			cause = "subscriber " + string(r.IMSI) + ": " + cause
		}
		fault := f.fault(f.Rows[r.Index].Line, index, cause)
		fault.Sheet = f.Rows[r.Index].Sheet
		refused.Faults = append(refused.Faults, fault)
	}
	return tally, refused.orNil()
}
