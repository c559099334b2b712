package main

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/secretfile"
	"github.com/roamlog/roamlog/internal/textfile"
	"github.com/roamlog/roamlog/transport/api"
)

const (
	defaultURL = "http://127.0.0.1:8470"
	// requestTimeout bounds one request, and so one page of a list.
	requestTimeout = 2 * time.Minute
)

var errTokenRefused = errors.New("refused the token")

// credentialFlags tell a client subcommand how to get in.
type credentialFlags struct {
	Token api.Secret `group:"Connection" help:"Token. Default: admin.token in the data directory." placeholder:"TOKEN"`
	Data  string     `group:"Connection" help:"The register's data directory, which tells its address and token." default:"${data}" placeholder:"DIR"`
	CA    string     `group:"Connection" name:"ca" help:"Certificates (PEM) to trust for TLS. Default: the system's." placeholder:"FILE"`
}

func (f credentialFlags) trust() (*tls.Config, error) {
	config, err := endpoints.Trusting(f.CA)
	if err != nil {
		return nil, fmt.Errorf("--ca: %w", err)
	}
	return config, nil
}

// explainTLS says what to do about a certificate that was refused.
func explainTLS(err error, urlFlag string) error {
	if _, ok := errors.AsType[x509.UnknownAuthorityError](err); ok {
		return fmt.Errorf("%w: give the authority's certificate with --ca", err)
	}
	if _, ok := errors.AsType[x509.HostnameError](err); ok {
		return fmt.Errorf("%w: give a name that the certificate has with %s", err, urlFlag)
	}
	return err
}

// refuseEmptyToken keeps --token "$(cat empty-file)" from standing for the admin's token,
// with which an export that was meant for an analyst would name everybody.
func refuseEmptyToken(command *kong.Context) error {
	for _, given := range command.Path {
		if flag := given.Flag; flag != nil && flag.Name == "token" && flag.Group.Key == "Connection" && textfile.Argument(flag.Target.String()) == "" {
			return errors.New("--token is empty: give a token, or leave the flag out to use the admin's")
		}
	}
	return nil
}

// token returns the token that was given, or else the data directory's.
func (f credentialFlags) token() (string, error) {
	if token := textfile.Argument(string(f.Token)); token != "" {
		return token, nil
	}
	path := filepath.Join(f.Data, endpoints.AdminTokenFile)
	token, err := secretfile.Read(vfs.Default, path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "", fmt.Errorf("there is no %s: start the register with roamlog serve, or give --data or --token", path)
	case err != nil:
		return "", fmt.Errorf("read the token: %w", err)
	}
	if _, set := os.LookupEnv(variablePrefix + "_TOKEN"); set {
		fmt.Fprintf(os.Stderr, "Note: %s_TOKEN is empty, so the admin's token is used.\n", variablePrefix)
	}
	return token, nil
}

// endpoints returns where the data directory's register listens. Only the default
// directory may lack one: with a misspelt name, the default addresses would lead
// to some other register.
func (f credentialFlags) endpoints(urlFlag string) (endpoints.Endpoints, error) {
	found, err := endpoints.Read(f.Data)
	switch {
	case !errors.Is(err, fs.ErrNotExist):
		return found, err
	case f.Data != defaultDataDir:
		return found, fmt.Errorf("no register has run in %s: start one with roamlog serve, or give another --data, or %s", f.Data, urlFlag)
	}
	return found, nil
}

// connectFlags lead a client subcommand to the HTTP API.
type connectFlags struct {
	URL  string `group:"Connection" help:"The register's HTTP address. Default: the data directory's, or else http://127.0.0.1:8470." placeholder:"URL"`
	Case string `help:"The case for which you ask, as the access log is to record it. An auditor must give one." placeholder:"REF"`
	zoneFlags
	credentialFlags
}

// ask runs do with a client, and explains a failure to reach the register.
func (f connectFlags) ask(do func(*api.Client) error) error {
	f.awaitRegister(f.URL, func(e endpoints.Endpoints) string { return e.HTTP })
	address, err := f.address()
	if err != nil {
		return err
	}
	token, err := f.token()
	if err != nil {
		return err
	}
	reference, err := events.ParseCaseReference(f.Case)
	if err != nil {
		return fmt.Errorf("--case: %w", err)
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	defer transport.CloseIdleConnections()
	if transport.TLSClientConfig, err = f.trust(); err != nil {
		return err
	}
	var expired time.Time
	var uncertain []string
	lag := &lagWatch{RoundTripper: transport}
	err = do(&api.Client{
		URL: address, Token: api.Secret(token), Case: reference, OnExpired: func(before time.Time) { expired = before },
		OnUncertain: func(u api.Uncertainty) {
			if !slices.Contains(uncertain, u.String()) {
				uncertain = append(uncertain, u.String())
			}
		},
		HTTP: &http.Client{Transport: lag, Timeout: requestTimeout},
	})
	if err == nil {
		lag.tell(os.Stderr, f.TZ)
	}
	for _, doubt := range uncertain {
		fmt.Fprintf(os.Stderr, "Note: %s%s\n", tableCell(f.TZ.retell(doubt)), when(!strings.HasSuffix(doubt, "?"), "."))
	}
	if !expired.IsZero() {
		fmt.Fprintf(os.Stderr, "Note: events before %s have expired, so this answer covers only the time since.\n", f.TZ.exact(expired))
	}
	if problem, ok := errors.AsType[*api.Problem](err); ok {
		problem.Detail = f.TZ.retell(problem.Detail)
		for i, field := range problem.Errors {
			problem.Errors[i].Message = f.TZ.retell(field.Message)
		}
		switch {
		case problem.Status != http.StatusUnauthorized:
		case len(problem.Errors) == 1 && strings.Contains(problem.Detail, " expired at "):
			return fmt.Errorf("%s: ask an admin for a new one", problem.Errors[0].Message)
		default:
			return fmt.Errorf("the register at %s %w: give the right one with --token or --data", address, errTokenRefused)
		}
	}
	if errors.Is(err, syscall.ECONNREFUSED) {
		return fmt.Errorf("no register is running at %s: start one with roamlog serve, or give --url", address)
	}
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return fmt.Errorf("cannot reach the register at %s: %w", address, explainTLS(failed.Err, "--url"))
	}
	return err
}

func (f connectFlags) address() (string, error) {
	address := f.URL
	if address == "" {
		found, err := f.endpoints("--url")
		if err != nil {
			return "", err
		}
		address = cmp.Or(found.HTTP, defaultURL)
	}
	if !strings.Contains(address, "://") {
		address = cmp.Or(when(f.CA != "", "https://"), "http://") + address
	}
	if f.CA != "" && strings.HasPrefix(address, "http://") {
		return "", fmt.Errorf("--ca is given, but %s has no TLS: give an https address with --url", address)
	}
	if u, err := url.Parse(address); err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return "", fmt.Errorf("--url: expected an address such as %s, not %q", defaultURL, address)
	}
	return address, nil
}
