package httpapi

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/ipaname"
)

// provisionOf returns the command that gives a subscriber a subscription.
func provisionOf(imsi subscriber.IMSI, s *api.Subscription) (c commands.Provision, err error) {
	c = commands.Provision{IMSI: imsi, MSISDN: s.MSISDN, Shared: s.Shared, Profile: s.Profile, Own: s.Own}
	for _, field := range s.Own {
		if _, err := profileOf(api.Fields{field: nil}); err != nil {
			return c, inField("own", fmt.Errorf("%q is not a field of the profile", field))
		}
	}
	if s.ICCID != "" {
		c.ICCID = &s.ICCID
	}
	if s.Auth == nil {
		return c, nil
	}
	if c.Key, err = keyOf(s.Auth); err != nil {
		return c, err
	}
	if c.Key2G, err = key2GOf(s.Auth); err != nil {
		return c, err
	}
	c.Auth, err = settingsOf(s.Auth)
	return c, err
}

// inField places err, which may be nil, in a field.
func inField(field string, err error) error {
	if err == nil {
		return nil
	}
	return &subscriber.FieldError{Field: field, Err: err}
}

// amend returns the command that makes a change to a record. It fails if the
// record has changed by the time it runs.
func amend(sub *projections.Subscriber, change *api.Change) (commands.Provision, error) {
	s := subscriptionOf(sub)
	if change.MSISDN != nil {
		s.MSISDN = *change.MSISDN
	}
	if change.Shared != nil {
		if *change.Shared != "" && sub.Subscribed() {
			s.Own = s.OwnFields()
		}
		s.Shared = *change.Shared
	}
	if change.Own != nil {
		var err error
		if s.Profile, err = profileOf(change.Own); err != nil {
			return commands.Provision{}, err
		}
		s.Own = slices.Collect(maps.Keys(change.Own))
	}
	if err := patchProfile(&s, change.Patch); err != nil {
		return commands.Provision{}, err
	}
	if s.Shared != "" {
		s.Profile = subscriber.Profile{}.With(s.Own, &s.Profile)
	}
	own := s.Own // checked already
	s.Own, s.Auth = nil, change.Auth
	c, err := provisionOf(change.IMSI, &s)
	c.ICCID = change.ICCID
	if seen := change.LastSeen; seen != nil {
		c.LastSeen.IMEI = seen.IMEI
		for _, l := range seen.Locations {
			c.LastSeen.Locations = append(c.LastSeen.Locations, commands.LastLocation(l))
			err = cmp.Or(err, inField("last_seen", ipaname.CheckNode(l.Node)))
		}
	}
	if c.Own, c.OnlyNew = own, !sub.Subscribed(); sub.Subscribed() {
		c.IfAge = sub.Age
	}
	return c, err
}

// patchProfile makes the fields in a merge patch the subscriber's own, and
// gives up those that are null there.
func patchProfile(s *api.Subscription, patch api.Fields) error {
	if len(patch) == 0 {
		return nil
	}
	names := slices.Collect(maps.Keys(patch))
	fields := api.FieldsOf(&s.Profile, names)
	s.Own = slices.DeleteFunc(slices.Clone(s.Own), func(f subscriber.Field) bool { return slices.Contains(names, f) })
	for name, value := range patch {
		if fields[name] = mergePatch(maxPatchDepth, fields[name], value); string(value) != "null" {
			s.Own = append(s.Own, name)
		}
	}
	patched, err := profileOf(fields)
	s.Profile = s.With(names, &patched)
	return err
}

// maxPatchDepth is deeper than any profile. Below it, objects are not merged.
const maxPatchDepth = 16

// mergePatch is MergePatch of RFC 7396, section 2.
func mergePatch(depth int, target, patch json.RawMessage) json.RawMessage {
	var merged, members map[string]json.RawMessage
	if depth == 0 || json.Unmarshal(patch, &members) != nil || members == nil {
		return patch
	}
	if json.Unmarshal(target, &merged) != nil || merged == nil {
		merged = map[string]json.RawMessage{}
	}
	for name, value := range members {
		if string(value) == "null" {
			delete(merged, name)
		} else {
			merged[name] = mergePatch(depth-1, merged[name], value)
		}
	}
	text, _ := json.Marshal(merged) // its values have been parsed
	return text
}

// profileOf returns the profile that has the given fields.
func profileOf(fields api.Fields) (p subscriber.Profile, _ error) {
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		text, err := json.Marshal(api.Fields{name: fields[name]})
		if err == nil {
			err = decodeStrictly(text, &p)
		}
		switch _, placed := errors.AsType[*subscriber.FieldError](err); {
		case placed:
			return p, err
		case err != nil:
			return p, inField(string(name), errors.New(strings.TrimPrefix(err.Error(), "json: ")))
		case string(name) != strings.ToLower(string(name)): // which encoding/json lets pass
			return p, inField(string(name), errors.New("unknown field"))
		}
	}
	return p, nil
}
