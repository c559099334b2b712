package projections

import (
	"github.com/roamlog/roamlog/subscriber"
)

// Errand is the earlier name of [PendingOperation].
//
// Deprecated: Use [PendingOperation].
type Errand = PendingOperation

// Debt is the earlier name of [PendingBySubscriber].
//
// Deprecated: Use [PendingBySubscriber].
type Debt = PendingBySubscriber

// Reprieve is the earlier name of [ExpiryExemptions].
//
// Deprecated: Use [ExpiryExemptions].
type Reprieve = ExpiryExemptions

// Lapse is the earlier name of [ExpiryCutoff].
//
// Deprecated: Use [ExpiryCutoff].
type Lapse = ExpiryCutoff

// Atlas is the earlier name of [NodeLocator].
//
// Deprecated: Use [NodeLocator].
type Atlas = NodeLocator

// Whereabouts is the earlier name of [NodeLocation].
//
// Deprecated: Use [NodeLocation].
type Whereabouts = NodeLocation

// Holding is the earlier name of [NodeRelation].
//
// Deprecated: Use [NodeRelation].
type Holding = NodeRelation

// HoldingState is the earlier name of [RelationState].
//
// Deprecated: Use [RelationState].
type HoldingState = RelationState

// Reprieve is the earlier name of [Views.ExpiryExemptions].
//
// Deprecated: Use [Views.ExpiryExemptions].
func (v *Views) Reprieve() ExpiryExemptions { return v.ExpiryExemptions() }

// HoldingsAt is the earlier name of [Subscriber.RelationsAt].
//
// Deprecated: Use [Subscriber.RelationsAt].
func (s *Subscriber) HoldingsAt(node subscriber.Node) []NodeRelation { return s.RelationsAt(node) }
