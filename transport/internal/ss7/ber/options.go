package ber

import (
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
)

// options are those of a type and of the field that holds it, taken together.
type options struct {
	tags                         []tagging // innermost first
	limits                       constraint
	since                        int
	optional, omissible, lenient bool
	null, enum, octet, choice    bool
}

type tagging struct {
	tag      Tag
	explicit bool
}

// limits bound the value of a number, or the size of anything else.
type limits struct{ min, max int64 }

// constraint holds a type's limits, and the narrower ones of its old versions.
type constraint struct {
	current, old limits
	oldUpTo      int // the last version that has the old limits; zero if none
}

func (c *constraint) isOld(version int) bool { return c.oldUpTo > 0 && version <= c.oldUpTo }

func (c *constraint) in(version int) limits {
	if c.isOld(version) {
		return c.old
	}
	return c.current
}

func (l limits) check(what string, v int64) error {
	if v < l.min || v > l.max {
		return fail(ErrValue, "%s %d is not in %d..%d", what, v, l.min, l.max)
	}
	return nil
}

// optionsOf returns the options of type t in a field with the given struct tag.
func optionsOf(t reflect.Type, fieldTag string) (options, error) {
	var typeTag string
	if described, ok := reflect.TypeAssert[interface{ ASN1() string }](reflect.New(t)); ok {
		typeTag = described.ASN1()
	} else if t.Kind() == reflect.Struct && t.NumField() > 0 && t.Field(0).Name == "_" {
		typeTag = t.Field(0).Tag.Get("ber")
	}
	o := options{limits: constraint{current: limits{math.MinInt64, math.MaxInt64}}}
	for option := range strings.SplitSeq(typeTag+","+fieldTag, ",") {
		if !o.set(strings.TrimSpace(option)) {
			return o, fmt.Errorf("bad option %q", option)
		}
	}
	o.optional = o.optional || o.null
	return o, nil
}

func (o *options) set(option string) (ok bool) {
	flags := map[string]*bool{
		"optional": &o.optional, "omissible": &o.omissible, "lenient": &o.lenient,
		"null": &o.null, "enum": &o.enum, "octet": &o.octet, "choice": &o.choice,
	}
	switch name, value, _ := strings.Cut(option, "="); {
	case option == "":
	case flags[option] != nil:
		*flags[option] = true
	case option == "explicit" && len(o.tags) > 0:
		o.tags[len(o.tags)-1].explicit = true
	case name == "size" || name == "range":
		o.limits.current, ok = parseLimits(value)
		return ok
	case strings.HasSuffix(name, ":size") || strings.HasSuffix(name, ":range"):
		_, err := fmt.Sscanf(name, "v%d:", &o.limits.oldUpTo)
		o.limits.old, ok = parseLimits(value)
		return ok && err == nil
	case name == "since":
		since, err := strconv.Atoi(value)
		o.since = since
		return err == nil
	default:
		tag, ok := parseTag(option)
		o.tags = append(o.tags, tagging{tag: tag})
		return ok
	}
	return true
}

func parseTag(text string) (Tag, bool) {
	for class, name := range classNames() {
		digits, opened := strings.CutPrefix(text, "["+name)
		digits, closed := strings.CutSuffix(digits, "]")
		if number, err := strconv.ParseUint(digits, 10, 28); opened && closed && err == nil {
			return Tag(class)<<classShift | Tag(number), true
		}
	}
	return 0, false
}

func parseLimits(text string) (limits, bool) {
	low, high, isRange := strings.Cut(text, "..")
	least, err := strconv.ParseInt(low, 10, 64)
	switch {
	case err != nil:
		return limits{}, false
	case !isRange:
		return limits{least, least}, true
	case high == "":
		return limits{least, math.MaxInt64}, true
	}
	most, err := strconv.ParseInt(high, 10, 64)
	return limits{least, most}, err == nil && least <= most
}
