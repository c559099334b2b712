package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/roamlog/roamlog/internal/setting"
)

// A configSource leads a mistake that is found after the file was read back to its
// line. The packages that find it know nothing of the file, and return a
// [*setting.Error] that names the flag.
type configSource struct {
	path     string
	settings []fileSetting // without those that a flag or a variable overrides
}

// badFlag is [setting.Errorf] for a message that names the flag with its dashes.
func badFlag(name, format string, args ...any) error {
	return fmt.Errorf("--%w", setting.Errorf(name, format, args...))
}

// locate puts file, line and key in place of the name of each setting at fault that
// came from the file.
func (c *configSource) locate(err error) error {
	for _, mistake := range settingErrors(err) {
		if s := settingNamed(c.settings, mistake.Name); s.key != nil {
			located := c.describe(s, mistake)
			err = errors.New(strings.NewReplacer("--"+mistake.Error(), located, mistake.Error(), located).Replace(err.Error()))
		}
	}
	return err
}

func (c *configSource) describe(s fileSetting, mistake *setting.Error) string {
	at, within, key := s.key, s.value, s.key.Value
	if items := itemsOf(s.value); 0 < mistake.Entry && mistake.Entry <= len(items) {
		if at, within = items[mistake.Entry-1], items[mistake.Entry-1]; s.forFlag == nil {
			key = fmt.Sprintf("%s[%d]", key, mistake.Entry)
		}
	}
	if bad, known := errors.AsType[*setting.ValueError](mistake.Err); known {
		at = cmp.Or(scalarWith(bad.Value, within), at)
	}
	return fmt.Sprintf("%s: %v", c.path, mistakeAt(at, key, mistake.Err))
}

// scalarWith returns the first scalar within node that has a value, or nil.
func scalarWith(value string, node *yaml.Node) (found *yaml.Node) {
	if node.Kind == yaml.ScalarNode && node.Value == value {
		return node
	}
	for _, child := range node.Content {
		found = cmp.Or(found, scalarWith(value, child))
	}
	return found
}

// settingErrors returns all that err wraps, where [errors.As] would find the first.
func settingErrors(err error) (all []*setting.Error) {
	switch e := err.(type) { //nolint:errorlint // this is the walk
	case *setting.Error:
		return []*setting.Error{e}
	case interface{ Unwrap() error }:
		return settingErrors(e.Unwrap())
	case interface{ Unwrap() []error }:
		for _, inner := range e.Unwrap() {
			all = append(all, settingErrors(inner)...)
		}
	}
	return all
}
