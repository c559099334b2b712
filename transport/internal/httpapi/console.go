package httpapi

import "github.com/danielgtaylor/huma/v2"

func (s *server) consoleRoutes(huma.API) {}
