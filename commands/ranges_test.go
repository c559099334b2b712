package commands

import (
	"errors"
	"testing"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

func TestNoWayOfProvisioningLeavesTheRanges(t *testing.T) {
	r := newRig(t, Config{Owns: func(asked subscriber.IMSI) bool { return asked == imsi }})
	ctx, by, outside := t.Context(), events.Origin{}, []Provision{{IMSI: otherIMSI}}
	_, alone := r.Provision(ctx, by, outside[0])
	bulk, err := r.ProvisionAll(ctx, by, outside)
	r.must(err)
	dry, err := r.RehearseAll(ctx, by, outside)
	r.must(err)
	for i, err := range []error{alone, bulk[0].Err, dry[0].Err} {
		if refusal, ok := errors.AsType[*subscriber.FieldError](err); !ok || refusal.Field != "imsi" {
			t.Errorf("way %d: %v", i, err)
		}
	}
}
