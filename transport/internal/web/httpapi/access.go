package httpapi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

const (
	caseParameter = "case"
	// maxRecordedQuery bounds what the access log keeps of a request's parameters.
	maxRecordedQuery = 1024
)

// recorded tells whether an operation enters the access log. Every GET does,
// unless it is listed here; a test holds each of the others to it.
func recorded(op *huma.Operation) bool {
	switch op.Path {
	case "/v1/profiles", "/v1/profiles/{name}", "/v1/tokens", "/v1/holds", "/v1/nodes", "/v1/stats", "/v1/subscribers/{imsi}/trace":
		return false // they show no subscriber's location or history
	case "/v1/key", "/v1/checkpoint":
		return false // a key and hashes
	case "/v1/backup", "/v1/backup/events", "/v1/backup/baseline":
		return false // admins alone copy the journal, and a copy must not outdate itself
	}
	return op.Method == http.MethodGet && op.Metadata[namesNobody] == nil
}

// namesNobody, in the metadata of an operation, keeps it out of the access log.
const namesNobody = "names nobody"

// describeCase has the operations that are recorded name the case reference.
func describeCase(_ *huma.OpenAPI, op *huma.Operation) {
	if !recorded(op) {
		return
	}
	const doc = "The case reference for the access log, in the header or in the query. An auditor must give one."
	text := &huma.Schema{Type: huma.TypeString, MaxLength: new(events.MaxCaseReference)}
	op.Parameters = append(op.Parameters,
		&huma.Param{Name: api.CaseHeader, In: "header", Description: doc, Schema: text},
		&huma.Param{Name: caseParameter, In: "query", Description: doc, Schema: text})
}

// takeCase returns a request's case reference and removes it from the query, so
// that every route takes one without declaring it.
func takeCase(r *http.Request) (events.CaseReference, *huma.ErrorModel) {
	location, given, query := "header."+api.CaseHeader, r.Header.Values(api.CaseHeader), r.URL.Query()
	if query.Has(caseParameter) {
		location, given = "query."+caseParameter, slices.Concat(given, query[caseParameter])
		query.Del(caseParameter)
		r.URL.RawQuery = query.Encode()
	}
	var found events.CaseReference
	for _, text := range given {
		reference, err := events.ParseCaseReference(text)
		if err == nil && found != "" && reference != "" && reference != found {
			err = errors.New("the request has two different case references")
		}
		if err != nil {
			return "", atFault(http.StatusUnprocessableEntity, location, err.Error())
		}
		found = cmp.Or(found, reference)
	}
	return found, nil
}

// noteQuestion tells the caller's context what it asks. It refuses an auditor
// without a case before the operation runs, since even a 404 tells something.
func (s *server) noteQuestion(ctx huma.Context, next func(huma.Context)) {
	who, op := callerOf(ctx.Context()), ctx.Operation()
	if who.role == events.Auditor && who.asks.Case == "" && recorded(op) {
		ctx.SetHeader("Content-Type", api.ProblemType)
		ctx.SetStatus(http.StatusUnprocessableEntity)
		s.writeProblem(ctx.BodyWriter(), ctx.RemoteAddr(), atFault(http.StatusUnprocessableEntity, "query."+caseParameter,
			fmt.Sprintf("an auditor must give a case reference: --case, case= or the header %s", api.CaseHeader)))
		return
	}
	who.asks.Route, who.asks.Query = op.OperationID, parametersOf(ctx)
	next(huma.WithContext(ctx, withCaller(ctx.Context(), who)))
}

// parametersOf returns those of the path and of the query, but for paging.
func parametersOf(ctx huma.Context) string {
	address := ctx.URL()
	values := address.Query()
	values.Del("limit")
	values.Del("cursor")
	for _, p := range ctx.Operation().Parameters {
		if p.In == "path" {
			values.Set(p.Name, ctx.Param(p.Name))
		}
	}
	text := strings.ReplaceAll(values.Encode(), "%3A", ":")
	return text[:min(len(text), maxRecordedQuery)]
}

// recordAccess returns once the access log holds that the caller was told of
// these subscribers, at most a page of them. After an error, which is ready to
// be returned, no answer may be given.
func (s *server) recordAccess(ctx context.Context, told ...subscriber.IMSI) error {
	access := callerOf(ctx).asks
	access.Subscribers = slices.Compact(slices.Sorted(slices.Values(told)))
	return s.record(ctx, access)
}

// recordAccessToAll is recordAccess for an answer that may tell of anyone.
func (s *server) recordAccessToAll(ctx context.Context) error {
	access := callerOf(ctx).asks
	access.Everyone = true
	return s.record(ctx, access)
}

// record lets admins read on while the journal takes no events, since they must
// mend it, and could read its files anyway. The log line is then the only trace,
// and so is not rate-limited.
func (s *server) record(ctx context.Context, access events.Accessed) error {
	who := callerOf(ctx)
	if who.role == events.Provisioner {
		return nil // who is shown no location: see hideFromProvisioners
	}
	err := s.writeAccess(ctx, who, access)
	if err == nil {
		return nil
	}
	trouble := cmp.Or(s.Register.Err(), s.Directory.Writable())
	if errors.Is(trouble, commands.ErrStandby) {
		trouble = err // its spool has failed
	}
	switch {
	case trouble == nil:
		return s.failure(err)
	case who.role != events.Admin:
		return &huma.ErrorModel{Status: http.StatusServiceUnavailable, Detail: "only admins may read while the access log cannot be written: " + trouble.Error()}
	}
	s.Log.Warn("access not recorded", "token", who.token, "case", access.Case, "route", access.Route, "query", access.Query,
		"subscribers", len(access.Subscribers), "everyone", access.Everyone, "error", trouble)
	return nil
}

// recordAndAnswer answers with body once it is recorded that the caller was told of these
// subscribers.
func recordAndAnswer[T any](ctx context.Context, s *server, body T, told ...subscriber.IMSI) (*answer[T], error) {
	if err := s.recordAccess(ctx, told...); err != nil {
		return nil, err
	}
	return &answer[T]{body}, nil
}

func imsisOf[T any](items []T, imsi func(T) subscriber.IMSI) []subscriber.IMSI {
	imsis := make([]subscriber.IMSI, len(items))
	for i, item := range items {
		imsis[i] = imsi(item)
	}
	return imsis
}
