package server

// VLR holds the settings of that role.
type VLR struct{}

func (s *Server) vlrDuty() (duty, error) { return duty{}, nil }
