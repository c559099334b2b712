package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/internal/setting"
)

// A configSource leads a mistake that is found after the file was read back to its
// line. The packages that find it know nothing of the file, and return a
// [*setting.Error] that names the flag.
type configSource struct {
	path     string
	settings []fileSetting // without those that a flag or a variable overrides
}

// locate puts file, line and key in place of the name of each setting at fault
// that came from the file.
func (c *configSource) locate(err error) error {
	for _, mistake := range settingErrors(err) {
		s := settingNamed(c.settings, mistake.Name)
		if s.key == nil {
			continue
		}
		at, key := s.key, s.key.Value
		if items := itemsOf(s.value); 0 < mistake.Entry && mistake.Entry <= len(items) {
			if at = items[mistake.Entry-1]; s.forFlag == nil {
				key = fmt.Sprintf("%s[%d]", key, mistake.Entry)
			}
		}
		located := fmt.Sprintf("%s: %v", c.path, mistakeAt(at, key, mistake.Err))
		err = errors.New(strings.Replace(err.Error(), mistake.Error(), located, 1))
	}
	return err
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
