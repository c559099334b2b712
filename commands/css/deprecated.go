package css

// CSSPolicy gives the field that a [Register] embeds its name.
//
// Deprecated: Use [Policy].
type CSSPolicy = Policy //nolint:revive // the name is promised
