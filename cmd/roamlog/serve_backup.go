package main

import (
	"time"

	"github.com/roamlog/roamlog/transport/server"
)

type backupFlags struct {
	BackupDir      string        `group:"Back-up" help:"Keep a back-up current in this folder, which should be on another disk." placeholder:"DIR"`
	BackupInterval time.Duration `group:"Back-up" help:"Pause between two additions to the back-up (1h)." placeholder:"DURATION"`
}

func (f *backupFlags) apply(config *server.Config) {
	config.Backup = server.Backup{Dir: f.BackupDir, Interval: f.BackupInterval}
}
