package main

import (
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

// checkOwner keeps root from writing to another user's data directory, where
// that user's register could not open the new files.
func checkOwner(data string) error { return checkOwnerOf(data, filepath.Join(data, "journal")) }

// checkOwnerOf takes the owner of a file for that of the data directory.
func checkOwnerOf(data, file string) error {
	info, err := os.Stat(file)
	if err != nil || os.Geteuid() != 0 {
		return nil //nolint:nilerr // opening the journal tells what is wrong with it
	}
	if owner := info.Sys().(*syscall.Stat_t).Uid; owner != 0 {
		return fmt.Errorf("%s belongs to another user, who could not open what root writes there: run this with sudo -u '#%d'", data, owner)
	}
	return nil
}
