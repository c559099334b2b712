package salvage

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/minio/highwayhash"
	"github.com/nats-io/nats-server/v2/server"
)

// liftAgeLimits takes the age limit off every stream in a copy of a server's
// files. A server applies that limit as it starts, before it can be asked to
// change it. The other limits were met when the files were written.
func liftAgeLimits(dir string) error {
	files, err := fs.Glob(os.DirFS(dir), path.Join(server.JetStreamStoreDir, "*", "streams", "*", server.JetStreamMetaFile))
	for _, file := range files {
		err = errors.Join(err, liftAgeLimit(filepath.Join(dir, path.Dir(file))))
	}
	return err
}

func liftAgeLimit(streamDir string) error {
	file := filepath.Join(streamDir, server.JetStreamMetaFile)
	text, err := os.ReadFile(file)
	var config map[string]json.RawMessage
	if err != nil || json.Unmarshal(text, &config) != nil {
		return err // The server skips a stream whose description is damaged.
	}
	delete(config, "max_age")
	if text, err = json.Marshal(config); err != nil {
		return err
	}
	// The server checks the file against a hash that is keyed by the stream's name.
	key := sha256.Sum256([]byte(filepath.Base(streamDir)))
	hash, err := highwayhash.New64(key[:])
	if err != nil {
		return err
	}
	hash.Write(text)
	sum := hex.AppendEncode(nil, hash.Sum(nil))
	return errors.Join(os.WriteFile(file, text, 0o600), os.WriteFile(filepath.Join(streamDir, server.JetStreamMetaFileSum), sum, 0o600))
}
