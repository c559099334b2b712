package endpoints

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/internal/textfile"
)

// maxPEM bounds a file of certificates or keys, at many times a system's whole bundle.
const maxPEM = 16 << 20

// Trusting returns the TLS settings of a client that trusts the authorities in
// a PEM file, or the system's if caFile is "".
func Trusting(caFile string) (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if caFile == "" {
		return config, nil
	}
	text, err := textfile.Read(caFile, maxPEM)
	if err != nil {
		return nil, err
	}
	config.RootCAs = x509.NewCertPool()
	if !config.RootCAs.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no certificate in PEM form", caFile)
	}
	return config, nil
}

// KeyPair is [tls.LoadX509KeyPair] for files in any encoding that an editor saves.
func KeyPair(certFile, keyFile string) (tls.Certificate, error) {
	cert, badCert := textfile.Read(certFile, maxPEM)
	key, badKey := textfile.Read(keyFile, maxPEM)
	if err := cmp.Or(badCert, badKey); err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(cert, key)
}

// NATSCredentials is [nats.UserCredentials] for a file in any encoding that an editor
// saves. It too reads the file again for each connection, which so finds renewed ones.
func NATSCredentials(path string) nats.Option {
	read := func() (*nats.Options, error) {
		text, err := textfile.Read(path, maxPEM)
		if err != nil {
			return nil, err
		}
		options := new(nats.Options)
		return options, nats.UserCredentialBytes(text)(options)
	}
	return nats.UserJWT(func() (string, error) {
		options, err := read()
		if err != nil {
			return "", err
		}
		return options.UserJWT()
	}, func(nonce []byte) ([]byte, error) {
		options, err := read()
		if err != nil {
			return nil, err
		}
		return options.SignatureCB(nonce)
	})
}
