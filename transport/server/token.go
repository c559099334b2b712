package server

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/secretfile"
)

const tokenPurpose = "admin token"

func (s *Server) tokenFile() string { return filepath.Join(s.config.Data, endpoints.AdminTokenFile) }

// loadToken reads the admin token, which the first start writes. A member that
// joins takes the register's, so that clients keep theirs across a failover.
func (s *Server) loadToken() (err error) {
	path := s.tokenFile()
	s.token, err = secretfile.Read(vfs.Default, path)
	if errors.Is(err, fs.ErrNotExist) {
		s.token = cmp.Or(s.openToken(s.sealedAdminToken), rand.Text())
		err = secretfile.Write(vfs.Default, path, s.token)
	}
	if err == nil && s.token == "" {
		err = fmt.Errorf("%s is empty: delete it to get a new token", path)
	}
	if err != nil {
		return fmt.Errorf("admin token: %w", err)
	}
	return nil
}

// sealToken hides the admin token from whoever lacks the master key. The nonce is
// a keyed hash of the token, so that the text changes only with it.
func (s *Server) sealToken() string {
	token := s.token
	if token == "" {
		// This member is founding the log. It writes no file yet, since another may win.
		token, _ = secretfile.Read(vfs.Default, s.tokenFile()) // loadToken reports a failure
		token = cmp.Or(token, rand.Text())
	}
	aead, err := s.tokenCipher()
	hash, unhashed := s.key.Derive(tokenPurpose + " nonce " + token)
	if err != nil || unhashed != nil {
		return "" // those that join then draw their own
	}
	nonce := hash[:aead.NonceSize()]
	return hex.EncodeToString(nonce) + hex.EncodeToString(aead.Seal(nil, nonce, []byte(token), nil))
}

// openToken returns "" for anything that sealToken did not make.
func (s *Server) openToken(text string) string {
	aead, err := s.tokenCipher()
	sealed, malformed := hex.DecodeString(text)
	if err != nil || malformed != nil || len(sealed) < aead.NonceSize() {
		return ""
	}
	token, _ := aead.Open(nil, sealed[:aead.NonceSize()], sealed[aead.NonceSize():], nil) // nil if it fails
	return string(token)
}

func (s *Server) tokenCipher() (cipher.AEAD, error) {
	key, err := s.key.Derive(tokenPurpose)
	if err != nil {
		return nil, err
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCM(block)
}
