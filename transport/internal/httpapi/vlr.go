package httpapi

import "github.com/danielgtaylor/huma/v2"

// VLR holds what its routes need.
type VLR struct{}

func (s *server) vlrRoutes(huma.API) {}
