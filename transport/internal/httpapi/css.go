package httpapi

import "github.com/danielgtaylor/huma/v2"

// CSS holds what its routes need.
type CSS struct{}

func (s *server) cssRoutes(huma.API) {}
