package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/transport/api"
)

func TestConnectThroughDataDirectory(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "Bearer right" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		w.WriteHeader(http.StatusNoContent)
	}))
	defer server.Close()
	dir := t.TempDir()
	expect := func(f connectFlags, want string) {
		t.Helper()
		f.Data = dir
		err := f.ask(func(register *api.Client) error { return register.Delete(t.Context(), "001010000000001") })
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if err := (endpoints.Endpoints{HTTP: server.URL}).Write(dir); err != nil {
		t.Fatal(err)
	}
	expect(connectFlags{}, "give --data or --token")
	if err := os.WriteFile(filepath.Join(dir, endpoints.AdminTokenFile), []byte("right\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	expect(connectFlags{}, "")
	expect(connectFlags{URL: server.Listener.Addr().String()}, "")
	expect(connectFlags{URL: "tcp://127.0.0.1"}, "--url: ")
	expect(connectFlags{credentialFlags: credentialFlags{Token: "wrong"}}, "refused the token")
	server.Close()
	server.CloseClientConnections()
	expect(connectFlags{}, "no register is running at "+server.URL)
}

func TestOnlyTheDefaultDirectoryLeadsToTheDefaultAddress(t *testing.T) {
	t.Chdir(t.TempDir())
	var f connectFlags
	f.Data = defaultDataDir
	if address, err := f.address(); address != defaultURL {
		t.Errorf("got %q, %v", address, err)
	}
	f.Data = "misspelt"
	if address, err := f.address(); err == nil || !strings.Contains(err.Error(), "no register has run in misspelt") {
		t.Errorf("got %q, %v", address, err)
	}
}
