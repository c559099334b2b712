package proof

import (
	"context"

	"github.com/roamlog/roamlog/projections"
)

// Extract is [Tree.Prove] without a chronology.
//
// Deprecated: Use [Tree.Prove], whose extracts name lost time and wrong clocks.
func (t *Tree) Extract(ctx context.Context, c Checkpoint, head *projections.Subscriber, scope Scope) (*Extract, error) {
	return t.Prove(ctx, c, head, scope, nil)
}
