package main

import (
	"fmt"
	"strconv"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/build"
)

type versionCmd struct {
	outputFlags
}

func (c *versionCmd) Run(app *kong.Context) error {
	return printOne(app.Stdout, c.Format, []column[build.Info]{
		{name: "version", cell: func(i build.Info) string { return i.Version }},
		{name: "commit", cell: func(i build.Info) string { return i.Commit }},
		{name: "go", cell: func(i build.Info) string { return i.Go }},
		{name: "platform", cell: func(i build.Info) string { return i.Platform }},
		{name: "data_format", cell: func(i build.Info) string { return strconv.Itoa(i.DataFormat) }},
	}, build.Read())
}

// versionLine is what --version prints.
func versionLine() string {
	info := build.Read()
	return fmt.Sprintf("roamlog %s (%s, %s), data format %d", info.Version, info.Go, info.Platform, info.DataFormat)
}
