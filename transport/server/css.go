package server

// CSS holds the settings of that role.
type CSS struct{}

func (s *Server) cssDuty() (duty, error) { return duty{}, nil }
