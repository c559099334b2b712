package diameter

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

// NewNode opens no socket for these.
func TestWrongSettings(t *testing.T) {
	for want, c := range map[string]Config{
		"want tcp://":        {Listen: []string{"127.0.0.1:3868"}},
		"such as :3868":      {Listen: []string{"tcp://127.0.0.1"}},
		"--diameter-peer":    {Listen: []string{"tcp://:3868"}},
		"--tls-cert":         {Listen: []string{"tls://127.0.0.1:5868"}},
		"the options are":    {Listen: []string{"tcp://127.0.0.1:3868?ca=file"}},
		"option ca":          {Connect: []string{"tls://127.0.0.1:5868?ca=missing.pem"}},
		"other than 0":       {Connect: []string{loopback}},
		"is given twice":     {Connect: []string{"tcp://127.0.0.1:1", "tcp://127.0.0.1:1"}},
		"only sctp:// takes": {Connect: []string{"tcp://127.0.0.1,127.0.0.2:1"}},
	} {
		c.Host, c.Realm = "hss.home", "home"
		if _, err := NewNode(c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, bad := range []string{"", "mme", "192.0.2.7=", "192.0.2.7=a b", "192.0.2.7/33"} {
		if new(Peer).UnmarshalText([]byte(bad)) == nil {
			t.Errorf("the peer %q is taken", bad)
		}
	}
}

// selfSigned returns a node's certificate, and a file by which to trust it.
func selfSigned(t *testing.T, host string) (*tls.Config, string) {
	t.Helper()
	key := must.Get(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{DNSNames: []string{host}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour)}
	der := must.Get(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	path := filepath.Join(t.TempDir(), "ca.pem")
	must.Do(t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o600))
	return &tls.Config{GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) {
		return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, nil
	}}, path
}

func TestTLS(t *testing.T) {
	hss, trustHSS := selfSigned(t, "hss.home")
	mme, trustMME := selfSigned(t, "mme.home")
	url := start(t, Config{Listen: []string{"tls://127.0.0.1:0?ca=" + trustMME}, TLS: hss}).urls[0]
	client := start(t, Config{Host: "mme.home", Connect: []string{url + "?ca=" + trustHSS}, TLS: mme})
	must.Do(t, <-client.ask("hss.home"))
	secure := must.Get(tls.Dial("tcp", strings.TrimPrefix(url, "tls://"), client.connect[0].tls))
	r := newRemote(t, secure, "mme.home").open(testID)
	r.expect(requestOf("other.home", "user"), AuthorizationRejected)
	for want, c := range map[string]Config{
		"the certificate is not that of": {Host: "other.home", Connect: []string{url + "?ca=" + trustHSS}, TLS: mme},
		"certificate required":           {Host: "mme.home", Connect: []string{url + "?ca=" + trustHSS}},
		"unknown authority":              {Host: "mme.home", Connect: []string{url + "?ca=" + trustMME}, TLS: mme},
	} {
		refused := start(t, c)
		testenv.Await(t, want, func() bool { return strings.Contains(refused.Status()[0].Error, want) })
	}
}
