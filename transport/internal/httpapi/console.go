package httpapi

import (
	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/events"
)

func (s *server) consoleRoutes(huma.API) {}

func consoleRoles(string) []events.Role { return nil }
