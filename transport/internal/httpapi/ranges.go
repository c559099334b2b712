package httpapi

import (
	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
)

// Ranges holds what its routes need.
type Ranges struct{}

func (s *server) rangesRoutes(huma.API) {}

func rangeRoles(string) []events.Role { return nil }
