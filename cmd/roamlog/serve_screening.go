package main

import (
	"errors"
	"strings"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/geography"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/server"
)

type screeningFlags struct {
	ScreenEnquiries commands.Mode `group:"Screening" help:"Enquiries from other networks: ${enum}." enum:"off,monitor,enforce" default:"enforce"`
	Enquirer        []string      `group:"Screening" help:"First digits of other titles that may enquire; repeatable." placeholder:"PREFIX"`
	ScreenNodes     commands.Mode `group:"Screening" help:"Updates for a node outside the caller's network: ${enum}." enum:"off,monitor,enforce" default:"monitor"`
	NetworkGroup    []string      `group:"Screening" help:"Prefixes that are one operator's; repeatable." placeholder:"PREFIX/PREFIX"`
	TrustUntitled   bool          `group:"Screening" help:"Exempt callers without a global title from the rules on titles."`
	ScreenJourneys  commands.Mode `group:"Screening" help:"Updates from a country too far from the last: ${enum}." enum:"off,monitor,enforce" default:"monitor"`
	JourneySpeed    *int          `group:"Screening" help:"Fastest journey, in km/h (1200)." placeholder:"KMH"`
	Place           []string      `group:"Screening" help:"Put nodes in a country, such as 99902=NZ or 001-02=NZ, or in none; repeatable." placeholder:"PREFIX=[COUNTRY]"`
	ScreenMessages  commands.Mode `group:"Screening" help:"Floods of short message enquiries and reports from other networks: ${enum}." enum:"off,monitor,enforce" default:"enforce"`
	MessageRate     *int          `group:"Screening" help:"How many one network may send about one subscriber in an hour (300)." placeholder:"N"`
}

func (f *screeningFlags) apply(config *server.Config) error {
	var problems []error
	prefixes := func(flag string, texts ...string) (networks subscriber.Networks) {
		for _, text := range texts {
			prefix, err := subscriber.ParseNumber(text)
			if err != nil {
				problems = append(problems, badFlag(flag, "%w", err))
			}
			networks = append(networks, prefix)
		}
		return networks
	}
	s := &config.Policy.Screening
	s.Enquiries, s.Nodes, s.Journeys, s.TrustUntitled = f.ScreenEnquiries, f.ScreenNodes, f.ScreenJourneys, f.TrustUntitled
	if f.JourneySpeed != nil {
		s.Speed = geography.Kilometres(*f.JourneySpeed)
	}
	if s.Messages = f.ScreenMessages; f.MessageRate != nil {
		s.MessageRate = *f.MessageRate
	}
	s.Enquirers = prefixes("enquirer", f.Enquirer...)
	for _, group := range f.NetworkGroup {
		s.Groups = append(s.Groups, prefixes("network-group", strings.Split(group, "/")...))
	}
	for _, place := range f.Place {
		prefix, country, ok := strings.Cut(place, "=")
		if !ok {
			return badFlag("place", "%q is not a prefix and a country, such as 99902=NZ", place)
		}
		network, err := subscriber.ParseNetwork(prefix)
		if err != nil {
			return badFlag("place", "%w", err)
		}
		s.Places = append(s.Places, commands.Place{Prefix: network, Country: geography.Country(strings.ToUpper(country))})
	}
	return errors.Join(problems...)
}
