//go:build !unix

package hlrdb

import "os"

// InUse reports false, since osmo-hlr does not run on this system.
func InUse(*os.File) bool { return false }
