package m3ua

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/transport/internal/socket"
)

const usualPort = 2905

// A target is a parsed URL.
type target struct {
	url     string
	scheme  socket.Scheme
	site    socket.Site
	local   socket.Site // of a connection; the zero site leaves it to the kernel
	profile profile
}

// parseURL reads a URL by hand, since net/url refuses several hosts.
func parseURL(text string, dialled bool, defaults profile) (*target, error) {
	t := &target{url: text, profile: defaults}
	t.profile.dialled, t.profile.asp = dialled, dialled
	t.profile.place, _, _ = strings.Cut(text, "?")
	return t, t.parse()
}

func (t *target) parse() (err error) {
	prefix, rest, _ := strings.Cut(t.url, "://")
	if t.scheme = socket.Scheme(prefix); t.scheme != socket.TCP && t.scheme != socket.SCTP {
		return errors.New("want tcp://HOST:PORT or sctp://ADDR[,ADDR]:PORT")
	}
	rest, query, _ := strings.Cut(rest, "?")
	if t.site, err = t.scheme.ParseSite(strings.TrimSuffix(rest, "/"), usualPort); err != nil {
		return err
	}
	switch {
	case !t.profile.dialled && query != "":
		return errors.New("a listener takes no options; configure its peers instead")
	case t.profile.dialled && (t.site.Port == 0 || slices.Contains(t.site.Hosts, "")):
		return errors.New("a connection needs a host and a port other than 0")
	}
	options, err := url.ParseQuery(query)
	if err != nil {
		return err
	}
	keys := slices.Sorted(maps.Keys(options))
	slices.Reverse(keys) // the variant comes before the point codes
	for _, key := range keys {
		if len(options[key]) > 1 {
			return fmt.Errorf("option %s is given twice", key)
		}
		if err := t.setOption(key, options.Get(key)); err != nil {
			return fmt.Errorf("option %s: %w", key, err)
		}
	}
	return t.profile.check()
}

func (t *target) setOption(key, value string) (err error) {
	if key == "local" {
		t.local, err = t.scheme.ParseSite(value, usualPort)
		return err
	}
	return t.profile.set(key, value)
}
