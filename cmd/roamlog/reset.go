package main

import (
	"context"
	"fmt"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/internal/summary"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

type resetCmd struct {
	VLRs  []subscriber.Node `arg:"" optional:"" name:"vlr" help:"VLRs to reset. With no node named, every one that holds a subscriber is."`
	SGSNs []subscriber.Node `name:"sgsn" env:"ROAMLOG_RESET_SGSN" help:"SGSNs to reset." placeholder:"NUMBER"`
	MMEs  []subscriber.Node `name:"mme" env:"ROAMLOG_RESET_MME" help:"MMEs to reset." placeholder:"HOST"`
	connectFlags
}

func (c *resetCmd) Run(ctx context.Context, app *kong.Context) error {
	return c.ask(func(register *api.Client) error {
		ordered, err := register.Reset(ctx, api.Resets{All: len(c.VLRs)+len(c.SGSNs)+len(c.MMEs) == 0, VLRs: c.VLRs, SGSNs: c.SGSNs, MMEs: c.MMEs})
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(app.Stdout, "Reset ordered for %s. \"roamlog tail\" shows each as it is sent.\n", summary.NodeCounts(len(ordered.VLRs), len(ordered.SGSNs), len(ordered.MMEs)))
		return err
	})
}
