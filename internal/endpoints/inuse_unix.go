//go:build unix

package endpoints

import (
	"os"
	"path/filepath"
	"syscall"
)

// InUse reports whether another process has a data directory's journal open, as a
// register does from its start, long before it listens. It takes no lock itself, which
// could keep that register out. The caller must not have the journal open: closing
// any descriptor of a file releases all of a process's locks on it.
func InUse(dir string) bool {
	file, err := os.Open(filepath.Join(dir, "journal", "LOCK"))
	if err != nil {
		return false
	}
	defer file.Close()
	lock := syscall.Flock_t{Type: syscall.F_WRLCK}
	return syscall.FcntlFlock(file.Fd(), syscall.F_GETLK, &lock) == nil && lock.Type != syscall.F_UNLCK
}
