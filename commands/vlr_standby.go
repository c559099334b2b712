package commands

// Forget drops the vectors in stock and the updates that wait for a device, as a
// restart does. A node calls it as it takes over: its predecessor may have been
// sent the cancel that made them void.
func (v *VLR) Forget() {
	v.vectors.clear()
	v.suspended.clear()
}

func (s *shelf[K, V]) clear() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.recent)
	clear(s.older)
}
