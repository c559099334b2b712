package subscriber

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// A normaliser is a part of a profile with rules of its own. Its settle method
// runs once its members are settled; it may fill in defaults and sort.
type normaliser interface{ normalise() error }

// normalise checks a part of a profile and puts it in canonical form. It replaces
// every list and pointer by a copy first, so the caller's are never changed.
// Bounds stand in the struct tags, where the API's schema finds them too.
func normalise(v reflect.Value, tag reflect.StructTag) (err error) {
	switch v.Kind() {
	case reflect.Pointer:
		return settlePointer(v, tag)
	case reflect.Slice:
		err = settleList(v, tag)
	case reflect.Struct:
		err = settleFields(v)
	case reflect.Int:
		if n, least, most := int(v.Int()), bound(tag, "minimum"), bound(tag, "maximum"); n < least || n > most {
			err = fmt.Errorf("%d is not between %d and %d", n, least, most)
		}
	case reflect.String:
		if tag.Get("plmns") != "" {
			network, err := ParseNetwork(v.String())
			v.SetString(string(network))
			return err
		}
	default:
	}
	if part, ok := reflect.TypeAssert[normaliser](v.Addr()); ok && err == nil {
		return part.normalise()
	}
	return err
}

func bound(tag reflect.StructTag, name string) int {
	text, ok := tag.Lookup(name)
	if !ok {
		return 0
	}
	n, _ := strconv.Atoi(text) // a tag of ours
	return n
}

// settlePointer drops an object that says nothing.
func settlePointer(v reflect.Value, tag reflect.StructTag) error {
	own := reflect.New(v.Type().Elem())
	own.Elem().Set(v.Elem())
	err := normalise(own.Elem(), tag)
	if v.Set(own); own.Elem().Kind() == reflect.Struct && own.Elem().IsZero() {
		v.SetZero()
	}
	return err
}

func settleList(v reflect.Value, tag reflect.StructTag) error {
	n := v.Len()
	switch most := bound(tag, "maxItems"); {
	case n > most:
		return fmt.Errorf("at most %d items are allowed, not %d", most, n)
	case n < bound(tag, "minItems"):
		return errors.New("at least one item is needed")
	case n == 0 && optional(tag):
		v.SetZero()
		return nil
	}
	own := reflect.MakeSlice(v.Type(), n, n)
	reflect.Copy(own, v)
	v.Set(own)
	for i := range n {
		if err := normalise(v.Index(i), tag); err != nil {
			return inItem(i, err)
		}
	}
	return nil
}

func settleFields(v reflect.Value) error {
	for i := range v.NumField() {
		field, tag := v.Field(i), v.Type().Field(i).Tag
		if field.IsZero() && optional(tag) {
			continue
		}
		if err := normalise(field, tag); err != nil {
			key, _, _ := strings.Cut(tag.Get("json"), ",")
			return inField(key, err)
		}
	}
	return nil
}

func optional(tag reflect.StructTag) bool { return strings.Contains(string(tag), `,omitempty"`) }

func (n *Number) normalise() (err error) {
	*n, err = ParseNumber(string(*n))
	return err
}

func sortedSet[S ~[]T, T cmp.Ordered](list S) S {
	slices.Sort(list)
	return slices.Compact(list)
}

// byCode makes a set of names, in the order of their codes.
func byCode[T interface {
	comparable
	Code() byte
}](list []T) []T {
	slices.SortFunc(list, func(a, b T) int { return cmp.Compare(a.Code(), b.Code()) })
	return slices.Compact(list)
}

// sortUnique sorts a list in which no two items may have the same key.
func sortUnique[T any, K cmp.Ordered](list []T, key func(T) K) error {
	for i, item := range list {
		if first := slices.IndexFunc(list[:i], func(other T) bool { return key(other) == key(item) }); first >= 0 {
			return inItem(i, fmt.Errorf("it repeats item %d", first))
		}
	}
	slices.SortFunc(list, func(a, b T) int { return cmp.Compare(key(a), key(b)) })
	return nil
}

// only returns the items that are wanted, or nil. It may return list itself.
func only[T any](list []T, wanted func(T) bool) (kept []T) {
	if len(list) > 0 && !slices.ContainsFunc(list, func(item T) bool { return !wanted(item) }) {
		return list
	}
	for _, item := range list {
		if wanted(item) {
			kept = append(kept, item)
		}
	}
	return kept
}
