package proof

// These let a test play a register that signs what is false.

var VersionsOf = versionsOf

func (t *Tree) Resign(x *Extract) (_ *Extract, err error) {
	if x.Checkpoint.Signature, err = t.signer.sign(x.Checkpoint.text()); err != nil {
		return nil, err
	}
	return t.seal(x)
}
