package main

import (
	"reflect"
	"testing"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/testkit/must"
)

// A time is read by the hook of --tz, so a command without that flag would ignore it.
func TestEveryCommandThatTakesATimeTakesAZone(t *testing.T) {
	must.Do(t, kong.Visit(newParser(t.Context(), new(cli)).Model.Node, func(visited kong.Visitable, next kong.Next) error {
		if command, ok := visited.(*kong.Node); ok {
			for _, flag := range command.Flags {
				if _, takesTime := reflect.TypeAssert[timeValue](flag.Target.Addr()); takesTime && flagNamed(command.Flags, "tz") == nil {
					t.Errorf("%s has --%s, but no --tz", command.FullPath(), flag.Name)
				}
			}
		}
		return next(nil)
	}))
}
