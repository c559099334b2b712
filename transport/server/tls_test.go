package server

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	natsserver "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/stream"
)

// selfSigned writes a certificate for loopback and its key to a folder.
func selfSigned(t *testing.T, dir, name string) TLS {
	t.Helper()
	public, private, err := ed25519.GenerateKey(nil)
	must.Do(t, err)
	template := &x509.Certificate{Subject: pkix.Name{CommonName: name}, NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	cert, errCert := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, errKey := x509.MarshalPKCS8PrivateKey(private)
	files := TLS{Cert: filepath.Join(dir, "cert.pem"), Key: filepath.Join(dir, "key.pem")}
	must.Do(t, errors.Join(errCert, errKey,
		os.WriteFile(files.Cert, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), 0o600),
		os.WriteFile(files.Key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600)))
	return files
}

func startWithTLS(t *testing.T, files TLS, natsURL string) (*Server, error) {
	t.Helper()
	c := DefaultConfig()
	c.Data, c.HTTP, c.NATS, c.M3UA = t.TempDir(), "127.0.0.1:0", "127.0.0.1:0", []string{"tcp://127.0.0.1:0"}
	c.TLS, c.NATSURL = files, natsURL
	s, err := Start(t.Context(), c)
	if err == nil {
		t.Cleanup(func() { must.Do(t, s.Close()) })
	}
	return s, err
}

func TestCertificatesAsWindowsSavesThem(t *testing.T) {
	for _, e := range []encoding.Encoding{unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)} {
		files := selfSigned(t, t.TempDir(), "saved again")
		for _, path := range []string{files.Cert, files.Key} {
			must.Do(t, os.WriteFile(path, must.Get(e.NewEncoder().Bytes(must.Get(os.ReadFile(path)))), 0o600))
		}
		_, badPair := endpoints.KeyPair(files.Cert, files.Key)
		_, badAuthority := endpoints.Trusting(files.Cert)
		must.Do(t, errors.Join(badPair, badAuthority))
	}
}

func TestTLSOnBothListeners(t *testing.T) {
	files := selfSigned(t, t.TempDir(), "register")
	s, err := startWithTLS(t, files, "")
	must.Do(t, err)
	at := s.Endpoints()
	if !strings.HasPrefix(at.HTTP, "https://") || !strings.HasPrefix(at.NATS, "tls://") {
		t.Fatalf("endpoints: %+v", at)
	}
	trust, err := endpoints.Trusting(files.Cert)
	must.Do(t, err)
	client := &api.Client{URL: at.HTTP, Token: api.Secret(s.AdminToken()), HTTP: &http.Client{Transport: &http.Transport{TLSClientConfig: trust, DisableKeepAlives: true}}}
	issued, err := client.IssueToken(t.Context(), api.Grant{Name: "billing", Role: events.Consumer})
	must.Do(t, err)
	conn, err := nats.Connect(at.NATS, nats.Secure(trust), nats.Token(string(issued.Secret)), nats.NoReconnect())
	must.Do(t, err)
	defer conn.Close()
	_, err = stream.Open(t.Context(), conn, at.Register)
	must.Do(t, errors.Join(err, client.RevokeToken(t.Context(), "billing")))
	testenv.Await(t, "the consumer to be disconnected", conn.IsClosed)

	client.URL = strings.Replace(at.HTTP, "https", "http", 1)
	if err := client.RevokeToken(t.Context(), "billing"); err == nil {
		t.Error("HTTP is served in clear text")
	}
}

func TestTLSToExternalNATS(t *testing.T) {
	theirs, ours := selfSigned(t, t.TempDir(), "nats"), selfSigned(t, t.TempDir(), "register")
	secure, err := natsserver.GenTLSConfig(&natsserver.TLSConfigOpts{CertFile: theirs.Cert, KeyFile: theirs.Key, CaFile: ours.Cert, Verify: true})
	must.Do(t, err)
	external, err := natsserver.NewServer(&natsserver.Options{
		Host: "127.0.0.1", Port: natsserver.RANDOM_PORT, NoSigs: true, JetStream: true, StoreDir: t.TempDir(), TLSConfig: secure, TLSVerify: true,
	})
	must.Do(t, err)
	external.Start()
	t.Cleanup(func() { external.Shutdown(); external.WaitForShutdown() })
	_, err = startWithTLS(t, TLS{NATSCA: theirs.Cert, NATSCert: ours.Cert, NATSKey: ours.Key}, external.ClientURL())
	must.Do(t, err)
	testenv.Await(t, "the stream", func() bool { return external.GlobalAccount().JetStreamUsage().Streams == 1 })
}

func TestBadTLSSettings(t *testing.T) {
	a, b := selfSigned(t, t.TempDir(), "a"), selfSigned(t, t.TempDir(), "b")
	for want, files := range map[string]TLS{
		"give both or neither":    {Cert: a.Cert},
		"no such file":            {Cert: a.Cert + "x", Key: a.Key},
		"does not match":          {Cert: a.Cert, Key: b.Key},
		"may have been switched":  {Cert: a.Key, Key: a.Cert},
		"and need nats-url":       {NATSCA: a.Cert},
		"holds no certificate in": {NATSCA: a.Key},
	} {
		url := ""
		if files.NATSCA == a.Key {
			url = "tls://127.0.0.1:0"
		}
		if _, err := startWithTLS(t, files, url); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRenewedCertificateIsServed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		files := selfSigned(t, dir, "first")
		config, err := files.listening(slog.New(slog.DiscardHandler))
		must.Do(t, err)
		serves := func(want string) {
			t.Helper()
			time.Sleep(renewalInterval)
			if cert, err := config.GetCertificate(new(tls.ClientHelloInfo)); err != nil || cert.Leaf.Subject.CommonName != want {
				t.Errorf("the %s certificate is not served: %v", want, err)
			}
		}
		must.Do(t, os.WriteFile(files.Key, nil, 0o600))
		serves("first")
		selfSigned(t, dir, "second")
		serves("second")
	})
}

func TestClearTextWarning(t *testing.T) {
	for address, want := range map[string]bool{"127.0.0.1:1": false, "[::1]:1": false, ":1": true, "0.0.0.0:1": true, "[::]:1": true} {
		for _, cert := range []string{"", "cert.pem"} {
			var log bytes.Buffer
			s := Server{config: Config{TLS: TLS{Cert: cert}, Log: slog.New(slog.NewTextHandler(&log, nil))}}
			if s.warnOfClearText("HTTP", address); (log.Len() > 0) != (want && cert == "") {
				t.Errorf("%s with certificate %q: %q", address, cert, &log)
			}
		}
	}
}
