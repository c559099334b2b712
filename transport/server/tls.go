package server

import (
	"crypto/tls"
	"log/slog"
	"net"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/setting"
)

// TLS holds the settings of TLS, each the name of a PEM file.
type TLS struct {
	// With Cert and Key, HTTP and the embedded NATS server take only TLS.
	Cert, Key string
	// NATSCA replaces the system's authorities for external NATS servers, and
	// NATSCert and NATSKey identify the register to them.
	NATSCA, NATSCert, NATSKey string
}

// renewalInterval is how often, at most, a certificate's files are read again.
const renewalInterval = time.Second

// listening returns nil without TLS.
func (t TLS) listening(log *slog.Logger) (*tls.Config, error) {
	pair, err := loadKeyPair("tls", t.Cert, t.Key, log)
	if pair == nil {
		return nil, err
	}
	return &tls.Config{
		MinVersion:     tls.VersionTLS12,
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return pair.current(), nil },
	}, nil
}

// dialling returns nil if it is left to the URLs of external NATS servers.
func (t TLS) dialling(log *slog.Logger) (*tls.Config, error) {
	pair, err := loadKeyPair("nats", t.NATSCert, t.NATSKey, log)
	if err != nil || pair == nil && t.NATSCA == "" {
		return nil, err
	}
	config, err := endpoints.Trusting(t.NATSCA)
	if err != nil {
		return nil, setting.Errorf("nats-ca", "%w", err)
	}
	if pair != nil {
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return pair.current(), nil }
	}
	return config, nil
}

// A keyPair is a certificate that follows its files.
type keyPair struct {
	certFile, keyFile string
	log               *slog.Logger
	loaded            atomic.Pointer[tls.Certificate]
	renew, complain   rate.Sometimes
}

// loadKeyPair returns nil if neither file is named. flag begins the names of
// the two settings.
func loadKeyPair(flag, certFile, keyFile string, log *slog.Logger) (*keyPair, error) {
	if certFile == "" && keyFile == "" {
		return nil, nil
	}
	for name, other := range map[string]string{"-cert": keyFile, "-key": certFile} {
		if other == "" {
			return nil, setting.Errorf(flag+name, "%s-cert and %[1]s-key: give both or neither", flag)
		}
	}
	p := &keyPair{certFile: certFile, keyFile: keyFile, log: log}
	p.renew.Interval, p.complain.Interval = renewalInterval, time.Minute
	if err := p.load(); err != nil {
		return nil, setting.Errorf(flag+"-cert", "%s, with the key %s: %w", certFile, keyFile, err)
	}
	// This must not keep the register from serving its network.
	if leaf, now := p.loaded.Load().Leaf, time.Now(); now.Before(leaf.NotBefore) || now.After(leaf.NotAfter) {
		log.Warn("the certificate is not valid now, so peers will refuse it", "file", certFile, "from", leaf.NotBefore, "until", leaf.NotAfter)
	}
	return p, nil
}

func (p *keyPair) load() error {
	cert, err := endpoints.KeyPair(p.certFile, p.keyFile)
	if err == nil {
		p.loaded.Store(&cert)
	}
	return err
}

// current keeps the last good pair while a renewal has replaced only one file.
func (p *keyPair) current() *tls.Certificate {
	p.renew.Do(func() {
		if err := p.load(); err != nil {
			p.complain.Do(func() { p.log.Warn("keeping the previous certificate", "file", p.certFile, "error", err) })
		}
	})
	return p.loaded.Load()
}

// refuseForEmbeddedNATS names a setting that only external NATS servers have a use for.
func (t TLS) refuseForEmbeddedNATS() error {
	name := "nats-key"
	if t.NATSCA != "" {
		name = "nats-ca"
	} else if t.NATSCert != "" {
		name = "nats-cert"
	}
	return setting.Errorf(name, "nats-ca, nats-cert and nats-key are for external servers, and need nats-url")
}

// warnOfClearText is called once for each listener.
func (s *Server) warnOfClearText(what, address string) {
	if s.config.TLS.Cert == "" && beyondLoopback(address) {
		s.config.Log.Warn(what+" listens beyond loopback without TLS, so tokens and locations travel in clear text; set tls-cert and tls-key", "address", address)
	}
}

func beyondLoopback(address string) bool {
	a, err := net.ResolveTCPAddr("tcp", address)
	return err == nil && !a.IP.IsLoopback()
}
