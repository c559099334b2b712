package replay

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/secretfile"
)

const defaultKeyFile = "master.key"

// MasterKey reads the key that seals the journal's secrets from a file of 64
// hexadecimal digits; "" means master.key in the data directory. A new journal
// takes the key that it finds, or makes one. Any other key is refused.
func (d *Directory) MasterKey(file string) (*events.MasterKey, error) {
	if file == "" {
		file = d.options.FS.PathJoin(d.path, defaultKeyFile)
	}
	bound := d.Journal.Identity().MasterKey
	text, err := secretfile.Read(d.options.FS, file)
	if errors.Is(err, fs.ErrNotExist) {
		if bound != "" {
			return nil, fmt.Errorf("master key %s is missing, and the journal's secrets are sealed under it: put it back, or name its file", file)
		}
		var secret [events.MasterKeySize]byte
		rand.Read(secret[:])
		// Two members that share the file may both have found it missing.
		if err = secretfile.Create(d.options.FS, file, hex.EncodeToString(secret[:])); err == nil {
			text, err = secretfile.Read(d.options.FS, file)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("master key: %w", err)
	}
	key, err := parseMasterKey(file, text, bound)
	if err == nil && bound == "" {
		err = d.Journal.BindKey(key.Fingerprint())
	}
	return key, err
}

// parseMasterKey accepts the key whose fingerprint is bound, or any if that is "".
func parseMasterKey(file, text, bound string) (*events.MasterKey, error) {
	secret, err := hex.DecodeString(text)
	if err != nil || len(secret) != events.MasterKeySize {
		return nil, fmt.Errorf("master key %s: it must hold %d hexadecimal digits", file, 2*events.MasterKeySize)
	}
	key, err := events.NewMasterKey([events.MasterKeySize]byte(secret))
	if err == nil && bound != "" && bound != key.Fingerprint() {
		return nil, fmt.Errorf("master key %s: the journal's secrets are %w", file, events.ErrWrongKey)
	}
	return key, err
}
