package server

// Ranges holds the settings of a register that has some of the IMSIs.
type Ranges struct{}

func (s *Server) startRanges() error { return nil }
