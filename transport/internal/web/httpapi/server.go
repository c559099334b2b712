// Package httpapi serves the register's HTTP API, its OpenAPI document, its
// health checks and its metrics.
//
// Each file registers the routes of one subject with huma, which derives the OpenAPI
// document from their types. A route turns its request into a command or a query. Roles
// are enforced in one place, roles.go, and an answer that tells of a subscriber leaves
// only once access.go has recorded it.
package httpapi

import (
	"cmp"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"net/url"
	"reflect"
	"strings"
	"sync"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/geography"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/faults"
)

// Config holds what the API serves. Faults and Log may be nil.
type Config struct {
	Register   *commands.Register
	Queries    *projections.Queries
	Directory  *replay.Directory
	AdminToken string
	Gatherer   prometheus.Gatherer
	// Ready returns why the register should get no traffic, or nil.
	Ready func() error
	// TokensChanged is called after tokens may have changed, before the answer.
	TokensChanged func()
	Proofs        Proofs
	Retention     Retention
	Analytics     Analytics
	Monitor       Monitor
	VLR           VLR
	CSS           CSS
	Ranges        Ranges
	Cluster       Cluster
	Faults        *faults.Reporter
	Log           *slog.Logger
	// Now is the register's clock, and by default the system's.
	Now func() time.Time
}

type server struct {
	Config
	mux *http.ServeMux
	// Questions about one subscriber's past do not wait behind those about many.
	lookups, scans questionSlots
	countries      geography.Cache
	forms          formLocks
}

// New returns the handler of every route.
func New(config Config) http.Handler {
	config.Log = cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	if config.Now == nil {
		config.Now = time.Now
	}
	s := &server{Config: config, mux: http.NewServeMux(), lookups: newQuestionSlots(), scans: newQuestionSlots()}
	routes := humago.New(s.mux, s.humaConfig())
	routes.UseMiddleware(s.noteQuestion)
	// These come first, for their middleware.
	s.rangesRoutes(routes)
	s.monitorRoutes(routes)
	s.vlrRoutes(routes)
	s.cssRoutes(routes)
	s.subscriberRoutes(routes)
	s.historyRoutes(routes)
	s.stayRoutes(routes)
	s.nodeRoutes(routes)
	s.nodeNameRoutes(routes)
	s.proofRoutes(routes)
	s.retentionRoutes(routes)
	s.analyticsRoutes(routes)
	s.profileRoutes(routes)
	s.bulkRoutes(routes)
	s.traceRoutes(routes)
	s.serviceRoutes(routes)
	s.tokenRoutes(routes)
	s.backupRoutes(routes)
	s.storageRoutes(routes)
	s.restartRoutes(routes)
	s.clusterRoutes(routes)
	s.consoleRoutes(routes)

	spec := routes.OpenAPI()
	s.document("/openapi.json", "application/openapi+json", spec.MarshalJSON)
	s.document("/openapi.yaml", "application/openapi+yaml", spec.YAML)
	s.check("/healthz", func() error { return nil })
	s.check("/readyz", s.Ready)
	s.mux.Handle("GET /metrics", promhttp.HandlerFor(s.Gatherer, promhttp.HandlerOpts{}))
	return s
}

func (s *server) humaConfig() huma.Config {
	schemas := huma.NewMapRegistry("#/components/schemas/", huma.DefaultSchemaNamer)
	schemas.RegisterTypeAlias(reflect.TypeFor[huma.ErrorModel](), reflect.TypeFor[api.Problem]())
	format := huma.Format{Marshal: huma.DefaultJSONFormat.Marshal, Unmarshal: func(body []byte, v any) error {
		return decodeBody(body, v, json.Unmarshal)
	}}
	return huma.Config{
		OpenAPI: &huma.OpenAPI{
			OpenAPI: "3.1.0",
			Info:    &huma.Info{Title: "roamlog", Version: "1", Description: "A subscriber location register that never forgets."},
			Components: &huma.Components{Schemas: schemas, SecuritySchemes: map[string]*huma.SecurityScheme{
				"bearer": {Type: "http", Scheme: "bearer", Description: "The token in the data directory's admin.token, or a named one. Each operation lists its roles."},
			}},
			Security:       []map[string][]string{{"bearer": {}}},
			OnAddOperation: []huma.AddOpFunc{describeRoles, describeCase},
		},
		Formats:      map[string]huma.Format{"application/json": format, "json": format},
		Transformers: []huma.Transformer{hideCauseFromAnalysts, s.transformProblem, hideFromProvisioners},
		// A misspelt filter must not pass for an answer about everything.
		RejectUnknownQueryParameters: true,
	}
}

// route describes an operation that can fail with the statuses given, and with
// those that all have in common.
func route(method, path, id, summary string, failures ...int) huma.Operation {
	return huma.Operation{
		Method: method, Path: path, OperationID: id, Summary: summary,
		Errors: append(failures, http.StatusUnauthorized, http.StatusForbidden, http.StatusServiceUnavailable),
	}
}

// An answer is the output of an operation that always has the same status.
type answer[T any] struct{ Body T }

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("X-Content-Type-Options", "nosniff")
	_, pattern := s.mux.Handler(r)
	// net/http would silently drop the parameter that it cannot read.
	_, badQuery := url.ParseQuery(r.URL.RawQuery)
	var refusal *huma.ErrorModel
	if strings.HasPrefix(r.URL.Path+"/", "/v1/") {
		r, refusal = s.admit(w, r, pattern)
	}
	switch {
	case refusal != nil:
		s.refuse(w, r, refusal)
	case pattern == "":
		s.refuseRoute(w, r)
	case badQuery != nil:
		s.refuse(w, r, atFault(http.StatusBadRequest, "query", badQuery.Error()))
	default:
		s.mux.ServeHTTP(w, r)
	}
}

// refuseRoute answers a request that no route takes.
func (s *server) refuseRoute(w http.ResponseWriter, r *http.Request) {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if _, pattern := s.mux.Handler(&http.Request{Method: method, Host: r.Host, URL: r.URL}); pattern != "" {
			allowed = append(allowed, method)
		}
	}
	if allowed == nil {
		s.refuse(w, r, atFault(http.StatusNotFound, "path", "there is no such route; /openapi.json lists them"))
		return
	}
	allow := strings.Join(allowed, ", ")
	w.Header().Set("Allow", allow)
	s.refuse(w, r, &huma.ErrorModel{Status: http.StatusMethodNotAllowed, Detail: "method: this route takes only " + allow})
}

// document serves a text that is rendered when it is first asked for.
func (s *server) document(path, mediaType string, render func() ([]byte, error)) {
	render = sync.OnceValues(render)
	s.mux.HandleFunc("GET "+path, func(w http.ResponseWriter, r *http.Request) {
		text, err := render()
		if err != nil {
			s.refuse(w, r, s.failure(err))
			return
		}
		w.Header().Set("Content-Type", mediaType)
		_, _ = w.Write(text) // it fails only if the client has gone
	})
}

func (s *server) check(path string, trouble func() error) {
	s.mux.HandleFunc("GET "+path, func(w http.ResponseWriter, r *http.Request) {
		if err := trouble(); err != nil {
			s.refuse(w, r, &huma.ErrorModel{Status: http.StatusServiceUnavailable, Detail: withoutIdentifiers(err)})
			return
		}
		_, _ = io.WriteString(w, "ok\n") // it fails only if the client has gone
	})
}
