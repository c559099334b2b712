package main

import (
	"fmt"
	"io"
	"time"

	"github.com/roamlog/roamlog/transport/api"
)

func printStorage(w io.Writer, s api.Storage) {
	if s.Damage != "" {
		fmt.Fprintf(w, "The journal is damaged, and needs roamlog restore: %s\n", tableCell(s.Damage))
	}
	if s.BackedUp.IsZero() {
		fmt.Fprintln(w, "No back-up is known.")
	} else {
		fmt.Fprintf(w, "The last back-up is %s old, and ends at event %d.\n", max(time.Since(s.BackedUp), 0).Round(time.Second), s.BackedUpEvents)
	}
	if s.BackupTrouble != "" {
		fmt.Fprintf(w, "Back-ups are failing: %s\n", tableCell(s.BackupTrouble))
	}
}
