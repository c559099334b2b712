//go:build unix

package hlrdb

import (
	"os"
	"syscall"
)

// InUse reports whether another process has the database open. With a write-ahead
// log, SQLite holds a lock on the file for that long.
func InUse(file *os.File) bool {
	lock := syscall.Flock_t{Type: syscall.F_WRLCK}
	return syscall.FcntlFlock(file.Fd(), syscall.F_GETLK, &lock) == nil && lock.Type != syscall.F_UNLCK
}
