package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/roamlog/roamlog/internal/showcase"
)

// keepDemo runs a lively network in dir until ctx ends.
func keepDemo(ctx context.Context, out io.Writer, dir string) (err error) {
	world, err := showcase.Start(ctx, dir)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, world.Close()) }()
	fmt.Fprintf(out, `A register is running, and its subscribers roam among simulated networks.

  Console:  %s/
  Token:    %s

Sign in and search for %s, who travels most. Or in another terminal:

  roamlog history %[3]s --data %s

Ctrl-C stops it and deletes its data.
`, world.Endpoints().HTTP, world.AdminToken(), showcase.Traveller, dir)
	return world.Run(ctx)
}
