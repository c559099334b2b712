package main

import (
	"context"
	"fmt"

	"github.com/roamlog/roamlog/internal/plural"
	"github.com/roamlog/roamlog/replay"
)

type rebuildCmd struct {
	Data string `help:"Data directory." default:"${data}" placeholder:"DIR"`
}

func (c *rebuildCmd) Run(ctx context.Context) error {
	if err := checkOwner(c.Data); err != nil {
		return err
	}
	dir, err := replay.Rebuild(ctx, c.Data, replay.Options{})
	if err != nil {
		return needsStop(err)
	}
	subscribers, pending := dir.Views.Counts()
	fmt.Printf("Replayed %s: %s, %s pending.\n", plural.Count(dir.Views.Seq(), "event"), plural.Count(subscribers, "subscriber"), plural.Count(pending, "operation"))
	return dir.Close()
}
