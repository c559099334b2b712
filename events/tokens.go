package events

import (
	"crypto/sha256"
	"encoding/hex"
	"time"
)

var tokenEvents = []Data{new(TokenIssued), new(TokenRevoked)}

// AdminToken is the name of the token in the data directory, which no event
// issues or revokes.
const AdminToken TokenName = "admin"

// A Role tells what the holder of a token may do.
type Role string

// The roles.
const (
	Admin       Role = "admin"       // everything
	Provisioner Role = "provisioner" // subscriptions and profiles, but no location, device or history
	Auditor     Role = "auditor"     // reads the API, and changes nothing
	Consumer    Role = "consumer"    // reads the stream, without key material
	MSC         Role = "msc"         // tells a VLR what it hears, and asks it about calls
	Analyst     Role = "analyst"     // statistics, and events under pseudonyms
)

// A TokenHash is the SHA-256 digest of a token's secret, in hexadecimal. The
// register chooses secrets, with 128 random bits, so a salt or a slow hash
// would add nothing.
type TokenHash string

// HashToken returns the form in which a secret is stored.
func HashToken(secret string) TokenHash {
	digest := sha256.Sum256([]byte(secret))
	return TokenHash(hex.EncodeToString(digest[:]))
}

// TokenIssued records a new token. It is register-wide. JSON leaves the hash out.
type TokenIssued struct {
	Name TokenName `json:"name"`
	Role Role      `json:"role"`
	Hash TokenHash `json:"-" msgpack:"hash"`
	// Expires is the time from which it is refused, if there is one.
	Expires time.Time `json:"expires,omitzero" msgpack:"expires,omitempty"`
}

// TokenRevoked records the end of a token. Its name is free again.
type TokenRevoked struct {
	Name TokenName `json:"name"`
}

func (*TokenIssued) event()  {}
func (*TokenRevoked) event() {}
