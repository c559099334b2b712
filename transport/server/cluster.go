package server

// active reports whether this node takes commands. A single machine always does.
func (s *Server) active() bool { return true }
