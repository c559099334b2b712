package replay

import "time"

// Custodian is the earlier name of [ExpiryGuard].
//
// Deprecated: Use [ExpiryGuard].
type Custodian = ExpiryGuard

// Lapse is the earlier name of [Directory.ExpiryCutoff].
//
// Deprecated: Use [Directory.ExpiryCutoff].
func (d *Directory) Lapse() (last uint64, before time.Time) { return d.ExpiryCutoff() }
