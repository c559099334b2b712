package events

// Access is the earlier name of [AccessType].
//
// Deprecated: Use [AccessType].
type Access = AccessType
