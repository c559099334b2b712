package subscriber

// Named reports whether a node's identity begins with a letter.
//
// Deprecated: A registration states its node's [Protocol].
func (n Node) Named() bool { return n != "" && n[0] > '9' }
