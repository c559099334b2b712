package vlr

// VLRPolicy gives the field that a [Register] embeds its name.
//
// Deprecated: Use [Policy].
type VLRPolicy = Policy //nolint:revive // the name is promised
