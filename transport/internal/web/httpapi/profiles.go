package httpapi

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

const profilePath = "/v1/profiles/{name}"

func (s *server) profileRoutes(routes huma.API) {
	put := route(http.MethodPut, profilePath, "putProfile", "Create or replace a shared profile",
		http.StatusBadRequest, http.StatusConflict, http.StatusRequestEntityTooLarge)
	put.Description = "What is left out takes its default. The answer comes once every follower has changed."
	put.MaxBodyBytes = maxBody
	huma.Register(routes, put, s.putProfile)
	responses := routes.OpenAPI().Paths[profilePath].Put.Responses
	responses["201"] = &huma.Response{Description: "Created", Content: responses["200"].Content}

	huma.Register(routes, route(http.MethodGet, profilePath, "getProfile", "Show a shared profile", http.StatusNotFound), s.getProfile)
	huma.Register(routes, route(http.MethodDelete, profilePath, "deleteProfile", "Delete a shared profile that nobody follows", http.StatusNotFound, http.StatusConflict), s.deleteProfile)
	huma.Register(routes, route(http.MethodGet, "/v1/profiles", "listProfiles", "List the shared profiles"), s.listProfiles)
}

// ProfileParam is exported because huma passes over other embedded structs.
type ProfileParam struct {
	Name subscriber.ProfileName `path:"name" example:"prepaid"`
}

func (p ProfileParam) unknown() error {
	return atFault(http.StatusNotFound, "path.name", fmt.Sprintf("there is no shared profile %q", p.Name))
}

type putProfileInput struct {
	ProfileParam
	Body api.SharedProfile
}

type putProfileOutput struct {
	Status int
	Body   api.ProfileChange
}

func (s *server) putProfile(ctx context.Context, in *putProfileInput) (*putProfileOutput, error) {
	if err := invalid("path.name", in.Name.Check()); err != nil {
		return nil, err
	}
	s.forms.profiles.RLock()
	defer s.forms.profiles.RUnlock()
	change, err := s.defineProfile(ctx, in.Name, in.Body.Profile)
	if err != nil {
		return nil, err
	}
	if change.Result == string(commands.Created) {
		return &putProfileOutput{http.StatusCreated, change}, nil
	}
	return &putProfileOutput{http.StatusOK, change}, nil
}

func (s *server) defineProfile(ctx context.Context, name subscriber.ProfileName, wanted subscriber.Profile) (api.ProfileChange, error) {
	done, err := s.Register.DefineProfile(ctx, callerOf(ctx).origin(), name, wanted)
	if err != nil {
		return api.ProfileChange{}, s.failure(err)
	}
	return api.ProfileChange{Name: name, Result: string(done.Result), Updated: done.Updated, Conflicting: done.Conflicting}, nil
}

func (s *server) getProfile(ctx context.Context, in *ProfileParam) (*answer[api.SharedProfile], error) {
	p, err := s.Queries.SharedProfile(ctx, in.Name)
	switch {
	case err != nil:
		return nil, s.failure(err)
	case p.Profile == nil:
		return nil, in.unknown()
	}
	summary := api.ProfileSummary{Name: p.Name, Followers: p.Followers}
	return &answer[api.SharedProfile]{api.SharedProfile{ProfileSummary: summary, Profile: *p.Profile}}, nil
}

func (s *server) deleteProfile(ctx context.Context, in *ProfileParam) (*struct{}, error) {
	s.forms.profiles.RLock()
	defer s.forms.profiles.RUnlock()
	switch err := s.Register.DeleteProfile(ctx, callerOf(ctx).origin(), in.Name); {
	case errors.Is(err, commands.ErrUnknownProfile):
		return nil, in.unknown()
	case err != nil:
		return nil, s.failure(err)
	}
	return nil, nil
}

func (s *server) listProfiles(ctx context.Context, _ *struct{}) (*answer[api.ProfileList], error) {
	profiles, err := s.Queries.SharedProfiles(ctx)
	if err != nil {
		return nil, s.failure(err)
	}
	list := make([]api.ProfileSummary, len(profiles))
	for i, p := range profiles {
		list[i] = api.ProfileSummary{Name: p.Name, Followers: p.Followers}
	}
	return &answer[api.ProfileList]{api.ProfileList{Profiles: list}}, nil
}
