package httpapi

import (
	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
)

// VLR holds what its routes need.
type VLR struct{}

func (s *server) vlrRoutes(huma.API) {}

func visitRoles(string) []events.Role { return nil }
