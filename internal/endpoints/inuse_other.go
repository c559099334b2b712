//go:build !unix

package endpoints

// InUse cannot tell here whether another process has a data directory's journal open.
func InUse(string) bool { return false }
