package httpapi

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/validation"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/faults"
)

// The bounds of a problem document, whatever the request held.
const (
	maxFieldProblems = 10
	maxProblemText   = 1000
)

// atFault blames a location in huma's notation, such as "query.at".
func atFault(status int, location, message string) *huma.ErrorModel {
	return &huma.ErrorModel{Status: status, Errors: []*huma.ErrorDetail{{Location: location, Message: message}}}
}

// invalid blames a location for err, which may be nil.
func invalid(location string, err error) error {
	if err == nil {
		return nil
	}
	return atFault(http.StatusUnprocessableEntity, location, err.Error())
}

// failure gives an error of a command or a query its status.
func (s *server) failure(err error) *huma.ErrorModel {
	if field, ok := errors.AsType[*subscriber.FieldError](err); ok {
		return atFault(http.StatusUnprocessableEntity, "body."+field.Field, field.Err.Error())
	}
	if taken, ok := errors.AsType[*commands.NumberTakenError](err); ok {
		return atFault(http.StatusConflict, "body.msisdn", taken.Error())
	}
	if expired, ok := errors.AsType[*projections.ExpiredError](err); ok {
		return &huma.ErrorModel{Status: http.StatusGone, Detail: expired.Error()}
	}
	switch {
	case errors.Is(err, projections.ErrTooManyHolders), errors.Is(err, projections.ErrTooManyStays):
		return atFault(http.StatusUnprocessableEntity, "query", err.Error())
	case errors.Is(err, commands.ErrUnknownProfile):
		return atFault(http.StatusUnprocessableEntity, "body.profile", err.Error())
	case errors.Is(err, commands.ErrChangedMeanwhile):
		return &huma.ErrorModel{Status: http.StatusConflict, Detail: err.Error()}
	case errors.Is(err, commands.ErrProfileInUse), errors.Is(err, commands.ErrTooManyProfiles), errors.Is(err, commands.ErrAdminToken):
		return atFault(http.StatusConflict, "path.name", err.Error())
	case errors.Is(err, commands.ErrTokenExists), errors.Is(err, commands.ErrTooManyTokens):
		return atFault(http.StatusConflict, "body.name", err.Error())
	case errors.Is(err, commands.ErrUnknownToken):
		return atFault(http.StatusNotFound, "path.name", err.Error())
	case errors.Is(err, commands.ErrOverloaded), errors.Is(err, commands.ErrStandby), s.Register.Err() != nil:
		return &huma.ErrorModel{Status: http.StatusServiceUnavailable, Detail: err.Error()}
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return &huma.ErrorModel{Status: http.StatusServiceUnavailable, Detail: "the request was cut short; a change may still take effect"}
	}
	s.Log.Error("request failed", "error", err)
	return &huma.ErrorModel{Status: http.StatusInternalServerError, Detail: err.Error()}
}

// refuse answers a request that reaches no operation.
func (s *server) refuse(w http.ResponseWriter, r *http.Request, model *huma.ErrorModel) {
	w.Header().Set("Content-Type", api.ProblemType)
	w.WriteHeader(model.Status)
	s.writeProblem(w, r.RemoteAddr, model)
}

func (s *server) writeProblem(w io.Writer, peer string, model *huma.ErrorModel) {
	_ = json.NewEncoder(w).Encode(s.report(peer, model)) // it fails only if the client has gone
}

// transformProblem sees every body that huma sends, its own refusals included.
func (s *server) transformProblem(ctx huma.Context, _ string, body any) (any, error) {
	model, ok := body.(*huma.ErrorModel)
	if !ok {
		return body, nil
	}
	if model.Status == http.StatusServiceUnavailable {
		ctx.SetHeader("Retry-After", "1")
	}
	return s.report(ctx.RemoteAddr(), model), nil
}

// report counts an error, and returns its document. Every error leaves by this
// way, and without the offending values that huma attaches: they may be keys.
func (s *server) report(peer string, model *huma.ErrorModel) *api.Problem {
	p := &api.Problem{Type: "about:blank", Title: http.StatusText(model.Status), Status: model.Status}
	details := model.Errors
	if model.Status == http.StatusRequestEntityTooLarge {
		details = []*huma.ErrorDetail{{Location: "body", Message: fmt.Sprintf("at most %d bytes are allowed", maxBody)}}
	}
	var lines []string
	for _, detail := range details[:min(len(details), maxFieldProblems)] {
		field := fieldProblem(detail)
		if model.Status == http.StatusBadRequest && detail.Location == "body" {
			field.Message = "malformed JSON: " + field.Message
		}
		p.Errors, lines = append(p.Errors, field), append(lines, field.Field+": "+field.Message)
	}
	p.Detail = cmp.Or(strings.Join(lines, "; "), redact(model.Detail))
	s.Faults.Report(faults.Kind{Layer: "http", Cause: strings.ReplaceAll(strings.ToLower(p.Title), " ", "_")}, peer, p)
	return p
}

func fieldProblem(detail *huma.ErrorDetail) api.FieldProblem {
	location, message := cmp.Or(detail.Location, "body"), detail.Message
	var missing string
	if _, err := fmt.Sscanf(message, validation.MsgExpectedRequiredProperty, &missing); err == nil {
		location, message = location+"."+missing, "this field is required"
	}
	switch message {
	case validation.MsgUnexpectedProperty:
		message = "unknown field"
	case validation.MsgExpectedString:
		message = "expected a string; digits go in quotes too"
	}
	in, field, _ := strings.Cut(location, ".")
	return api.FieldProblem{In: in, Field: redact(cmp.Or(field, in)), Message: redact(message)}
}

// keyLike matches more hexadecimal digits than any identifier has, in groups too.
var keyLike = regexp.MustCompile(`[[:xdigit:]](?:[ :-]?[[:xdigit:]]){23,}`)

// redact is for messages that quote a name or a value, which may be a key that
// was put in the wrong place.
func redact(text string) string {
	text = keyLike.ReplaceAllString(text, "(secret)")
	if len(text) > maxProblemText {
		text = strings.ToValidUTF8(text[:maxProblemText], "") + "..."
	}
	return text
}
