package httpapi

import "github.com/danielgtaylor/huma/v2"

// Ranges holds what its routes need.
type Ranges struct{}

func (s *server) rangesRoutes(huma.API) {}
