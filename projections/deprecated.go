package projections

// Errand is the earlier name of [PendingOperation].
//
// Deprecated: Use [PendingOperation].
type Errand = PendingOperation

// Debt is the earlier name of [PendingBySubscriber].
//
// Deprecated: Use [PendingBySubscriber].
type Debt = PendingBySubscriber
