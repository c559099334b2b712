package subscriber

// Triplet returns the vector of GSM that follows from c, by the conversion
// functions c2 and c3 (TS 33.102, 6.8.1.2).
func (c Challenge) Triplet() Challenge {
	if !c.UMTS {
		return c
	}
	t := Challenge{RAND: c.RAND, Response: make([]byte, 4)}
	for i, octet := range c.Response {
		t.Response[i%len(t.Response)] ^= octet
	}
	for i := range c.CK {
		t.Kc[i%len(t.Kc)] ^= c.CK[i] ^ c.IK[i]
	}
	return t
}
