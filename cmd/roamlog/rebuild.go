package main

import (
	"context"
	"fmt"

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
	subscribers, owed := dir.Views.Counts()
	fmt.Printf("Replayed %d events: %d subscribers, %d operations owed.\n", dir.Views.Seq(), subscribers, owed)
	return dir.Close()
}
