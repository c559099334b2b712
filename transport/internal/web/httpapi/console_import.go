package httpapi

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simfile"
)

// An importStep is one line of the answer to an import. The last has the stage
// "done" or "failed"; an answer that ends without either was cut off.
type importStep struct {
	Stage string `json:"stage"` // read, checking, importing, done or failed
	Done  int    `json:"done,omitempty"`
	Rows  int    `json:"rows,omitempty"`

	Dropped []string `json:"dropped,omitempty"`
	// Remarks has the first few, and MoreRemarks counts the rest.
	Remarks     []string `json:"remarks,omitempty"`
	MoreRemarks int      `json:"more_remarks,omitempty"`
	// LacksLog says that the file is a database that may have come without its latest changes.
	LacksLog bool `json:"lacks_log,omitempty"`

	Tally  *api.Tally `json:"tally,omitempty"`
	Faults []string   `json:"faults,omitempty"`
}

const maxRemarks = 1000

// consoleImport does with an uploaded file what "roamlog subscribers import" does, and
// tells of its progress in lines of JSON. Like the command, it is a client of the bulk
// route with the caller's token, so that route's rules hold for each batch.
func (s *server) consoleImport(w http.ResponseWriter, r *http.Request) {
	if !s.forms.importing.CompareAndSwap(false, true) {
		_, _ = io.Copy(io.Discard, io.LimitReader(r.Body, maxUpload)) // a browser reads no answer before it has sent all
		s.refuse(w, r, &huma.ErrorModel{Status: http.StatusServiceUnavailable, Detail: "another import is running: wait for its end"})
		return
	}
	defer s.forms.importing.Store(false) // the answer ends after this, so its reader can start the next
	tell(w, s.importUpload(w, r))
}

func tell(w http.ResponseWriter, step importStep) {
	w.Header().Set("Content-Type", "application/x-ndjson")
	// These fail only if the client has gone, which ends the request's context.
	_ = json.NewEncoder(w).Encode(step)
	_ = http.NewResponseController(w).Flush()
}

// importUpload returns the last step, and tells of the others.
func (s *server) importUpload(w http.ResponseWriter, r *http.Request) importStep {
	ctx := r.Context()
	sent, err := readUpload(w, r)
	if err != nil {
		return failedImport(err, nil)
	}
	file, err := sent.read(ctx)
	if err != nil {
		return failedImport(err, nil)
	}
	shown := min(len(file.Remarks), maxRemarks)
	tell(w, importStep{
		Stage: "read", Rows: len(file.Rows), Dropped: file.Dropped, LacksLog: sent.lacksLog(),
		Remarks: file.Remarks[:shown], MoreRemarks: len(file.Remarks) - shown,
	})
	begin := func(stage string) func(int) {
		step := importStep{Stage: stage, Rows: len(file.Rows)}
		tell(w, step)
		return func(more int) {
			step.Done += more
			tell(w, step)
		}
	}
	register := &api.Client{URL: "http://register", HTTP: &http.Client{Transport: ownRoutes{s, r}}}
	var tally api.Tally
	if sent.mode != "import" {
		tally, err = file.Rehearse(ctx, register, begin("checking"))
	} else if err = file.Check(ctx, register, begin("checking")); err == nil {
		if tally, err = file.Import(ctx, register, begin("importing")); err != nil {
			return failedImport(err, &tally)
		}
	}
	if err != nil {
		return failedImport(err, nil)
	}
	return importStep{Stage: "done", Tally: &tally}
}

// failedImport takes the tally of what was imported nonetheless, if anything was.
func failedImport(err error, partly *api.Tally) importStep {
	faults := []string{redact(err.Error())}
	if refused, ok := errors.AsType[*simfile.RefusedError](err); ok {
		faults = strings.Split(refused.Error(), "\n")
	}
	return importStep{Stage: "failed", Faults: faults, Tally: partly}
}

// ownRoutes serves a client's requests within the process, as from the sender of another.
type ownRoutes struct {
	handler http.Handler
	sender  *http.Request
}

func (o ownRoutes) RoundTrip(r *http.Request) (*http.Response, error) {
	if err := context.Cause(r.Context()); err != nil {
		return nil, err
	}
	r = r.Clone(r.Context())
	r.RemoteAddr = o.sender.RemoteAddr
	r.Header.Set("Authorization", o.sender.Header.Get("Authorization"))
	w := &bufferedAnswer{header: http.Header{}, status: http.StatusOK}
	o.handler.ServeHTTP(w, r)
	return &http.Response{StatusCode: w.status, Header: w.header, Body: io.NopCloser(&w.Buffer), Request: r}, nil
}

type bufferedAnswer struct {
	bytes.Buffer
	header http.Header
	status int
}

func (a *bufferedAnswer) Header() http.Header    { return a.header }
func (a *bufferedAnswer) WriteHeader(status int) { a.status = status }
