package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/projections/proof"
	"github.com/roamlog/roamlog/transport/api"
)

type reportCmd struct{ provenFlags }

func (c *reportCmd) Run(ctx context.Context, app *kong.Context) error {
	zone, err := zoneName(c.TZ.location())
	if err != nil {
		return err
	}
	return c.write(ctx, app.Stdout, reportFile, func(register *api.Client, q api.Question) ([]byte, error) {
		return register.Report(ctx, q, zone)
	})
}

var reportFile = signedFile{"Report", proof.ReadReport}

// zoneName returns a name by which another machine knows a zone.
func zoneName(zone *time.Location) (string, error) {
	if zone.String() != "Local" {
		return zone.String(), nil
	}
	path, _ := filepath.EvalSymlinks("/etc/localtime") // without it the zone has no name
	if _, name, found := strings.Cut(path, "zoneinfo/"); found && os.Getenv("TZ") == "" {
		return name, nil
	}
	return "", errors.New("--tz: a report names its zone, and this machine's has no name: give one, such as Europe/Paris")
}
