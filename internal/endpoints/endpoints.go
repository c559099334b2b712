// Package endpoints lets a client find and trust a register. A running register
// writes its addresses to a file in its data directory, so a client on the same
// machine needs only that directory, even if the system chose the ports.
package endpoints

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
)

// The files of a data directory that clients read.
const (
	file           = "endpoints.json"
	AdminTokenFile = "admin.token"
)

// Endpoints are the addresses of a register, with the ports that it really got.
type Endpoints struct {
	Register string   `json:"register"`
	HTTP     string   `json:"http"` // a URL, as are the others
	NATS     string   `json:"nats"`
	M3UA     []string `json:"m3ua,omitempty"`
	// ExternalNATS is set when NATS is not the embedded server, and so does
	// not know the register's tokens.
	ExternalNATS bool `json:"external_nats,omitempty"`
	// Diameter has the URLs at which MMEs can connect.
	Diameter []string `json:"diameter,omitempty"`
}

// Write replaces the file in a data directory at once.
func (e Endpoints) Write(dir string) error {
	text, err := json.MarshalIndent(e, "", "  ")
	if err != nil {
		return err
	}
	path := filepath.Join(dir, file)
	if err := os.WriteFile(path+".tmp", append(text, '\n'), 0o600); err != nil {
		return err
	}
	return os.Rename(path+".tmp", path)
}

// Read returns what the register in a data directory last wrote.
func Read(dir string) (Endpoints, error) {
	var e Endpoints
	path := filepath.Join(dir, file)
	text, err := os.ReadFile(path)
	if err != nil {
		return e, err
	}
	if err := json.Unmarshal(text, &e); err != nil {
		return e, fmt.Errorf("read %s: %w", path, err)
	}
	return e, nil
}
