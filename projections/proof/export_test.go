package proof

// These let a test play a register that signs what is false.

var VersionsOf = versionsOf

func (t *Tree) Seal(x *Extract) (*Extract, error) { return t.seal(x) }
