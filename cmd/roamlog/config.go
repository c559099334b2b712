package main

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
	"go.yaml.in/yaml/v3"

	"github.com/roamlog/roamlog/internal/textfile"
	"github.com/roamlog/roamlog/transport/server"
)

// A configFile is the flag that names a YAML file. Its keys are the names of
// flags, and those of configTables. A flag overrides the environment, which
// overrides the file.
type configFile string

// maxConfigFile has room for some hundred thousand routes.
const maxConfigFile = 16 << 20

// configTables are the settings that have too much structure for a flag.
type configTables struct {
	Peers  []server.Peer  `yaml:"peers"`
	Routes []server.Route `yaml:"routes"`

	source configSource
}

// A fileSetting is one key of a mapping in the file, with its value.
type fileSetting struct {
	name       string // the key, with - for _
	key, value *yaml.Node
	// forFlag is the value as kong takes it, and nil for a table or an empty value.
	forFlag any
}

// BeforeResolve is called by kong before it gives flags their values.
func (c *serveCmd) BeforeResolve(ctx *kong.Context) error {
	flags := ctx.Selected().Flags
	path := string(ctx.FlagValue(flagNamed(flags, "config")).(configFile))
	if path == "" {
		return nil
	}
	text, err := textfile.Read(path, maxConfigFile)
	if err != nil {
		return fmt.Errorf("--config: %w", err)
	}
	settings, err := parseConfig(text, flags, &c.tables)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	settings = slices.DeleteFunc(settings, func(s fileSetting) bool { return overridden(ctx, flagNamed(flags, s.name)) })
	c.tables.source = configSource{path: path, settings: settings}
	ctx.AddResolver(kong.ResolverFunc(func(_ *kong.Context, _ *kong.Path, flag *kong.Flag) (any, error) {
		return settingNamed(settings, flag.Name).forFlag, nil
	}))
	return nil
}

func overridden(ctx *kong.Context, flag *kong.Flag) bool {
	return flag != nil && (slices.ContainsFunc(flag.Envs, func(name string) bool { return os.Getenv(name) != "" }) ||
		slices.ContainsFunc(ctx.Path, func(p *kong.Path) bool { return p.Flag == flag }))
}

func flagNamed(flags []*kong.Flag, name string) *kong.Flag {
	if i := slices.IndexFunc(flags, func(f *kong.Flag) bool { return f.Name == name }); i >= 0 {
		return flags[i]
	}
	return nil
}

// settingNamed returns the zero setting if there is none.
func settingNamed(settings []fileSetting, name string) fileSetting {
	if i := slices.IndexFunc(settings, func(s fileSetting) bool { return s.name == name }); i >= 0 {
		return settings[i]
	}
	return fileSetting{}
}

// parseConfig fills tables, and returns every setting of the file.
func parseConfig(text []byte, flags []*kong.Flag, tables *configTables) ([]fileSetting, error) {
	root, err := readDocument(text)
	if root == nil {
		return nil, err
	}
	fields := fieldsByKey(reflect.ValueOf(tables).Elem())
	known := keysOf(fields)
	for _, flag := range flags {
		if flag.Name != "config" && flag.Name != "check" {
			known = append(known, flag.Name)
		}
	}
	settings, err := readMapping(root, "", known)
	if err != nil {
		return nil, err
	}
	for i, s := range settings {
		if table, ok := fields[s.name]; ok {
			if err := decodeTable(s.value, s.name, table); err != nil {
				return nil, err
			}
		} else if settings[i].forFlag, err = flagValue(flagNamed(flags, s.name), s); err != nil {
			return nil, err
		}
	}
	return settings, nil
}

// flagValue takes a value as it is written, so that a number keeps its leading
// zeros, and tries it on the flag while its line is still known.
func flagValue(flag *kong.Flag, s fileSetting) (any, error) {
	items := []*yaml.Node{s.value}
	switch {
	case isEmpty(s.value):
		return nil, nil
	case s.value.Kind == yaml.SequenceNode && flag.IsSlice():
		items = s.value.Content
	}
	var texts []string
	for _, item := range items {
		if err := tryOnFlag(flag, unalias(item)); err != nil {
			return nil, mistakeAt(item, s.key.Value, err)
		}
		texts = append(texts, unalias(item).Value)
	}
	if s.value.Kind == yaml.ScalarNode {
		return s.value.Value, nil
	}
	return kong.JoinEscaped(texts, flag.Tag.Sep), nil
}

var errNotSingle = errors.New("it takes a single value")

func tryOnFlag(flag *kong.Flag, node *yaml.Node) error {
	switch {
	case node.Kind != yaml.ScalarNode && flag.IsSlice():
		return errors.New("it takes a value, or a list of them")
	case node.Kind != yaml.ScalarNode:
		return errNotSingle
	case flag.Enum != "" && !flag.EnumMap()[node.Value]:
		return fmt.Errorf("%q is not one of %s", node.Value, strings.Join(flag.EnumSlice(), ", "))
	}
	scanner := kong.Scan().PushTyped(node.Value, kong.FlagValueToken)
	return flag.Mapper.Decode(&kong.DecodeContext{Value: flag.Value, Scan: scanner}, reflect.New(flag.Target.Type()).Elem())
}
