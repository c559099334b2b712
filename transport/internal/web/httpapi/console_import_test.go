package httpapi_test

import (
	"bytes"
	"compress/gzip"
	"database/sql"
	"encoding/json"
	"fmt"
	"mime/multipart"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simfile"
)

const importRoute = "/v1/console/import"

type importStep struct {
	Stage      string
	Done, Rows int
	Dropped    []string
	LacksLog   bool `json:"lacks_log"`
	Tally      *api.Tally
	Faults     []string
}

// formOf takes pairs of name and value. Unless they name a mode, it is for an import.
func formOf(tb testing.TB, parts ...string) string {
	tb.Helper()
	var body strings.Builder
	form := multipart.NewWriter(&body)
	if !slices.Contains(parts, "mode") {
		parts = append(parts, "mode", "import")
	}
	for i := 0; i < len(parts); i += 2 {
		must.Do(tb, form.WriteField(parts[i], parts[i+1]))
	}
	must.Do(tb, form.Close())
	return body.String()
}

// upload returns the steps of an import, and the last of them.
func (r *rig) upload(form string, headers ...string) (steps []importStep, last importStep) {
	r.t.Helper()
	w := r.curl("POST", importRoute, form, headers...)
	same(r.t, w.Code, http.StatusOK)
	for line := range strings.Lines(w.Body.String()) {
		last = importStep{}
		must.Do(r.t, json.Unmarshal([]byte(line), &last))
		steps = append(steps, last)
	}
	return steps, last
}

func gzipped(tb testing.TB, content []byte) string {
	tb.Helper()
	var packed strings.Builder
	w, err := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	must.Do(tb, err)
	_, err = w.Write(content)
	must.Do(tb, err)
	must.Do(tb, w.Close())
	return packed.String()
}

func TestConsoleImportsWhatTheCommandLineDoes(t *testing.T) {
	testenv.Long(t)
	paths, err := filepath.Glob(filepath.Join(testenv.Root(t), "transport/simfile/testdata/*"))
	must.Do(t, err)
	book, dir := excelize.NewFile(), t.TempDir()
	must.Do(t, book.SetSheetRow("Sheet1", "A1", &[]string{"IMSI", "Ki", "OPc"}))
	must.Do(t, book.SetSheetRow("Sheet1", "A2", &[]string{alice, key, key}))
	must.Do(t, book.SaveAs(filepath.Join(dir, "sims.xlsx")))
	must.Do(t, os.WriteFile(filepath.Join(dir, "sims.csv.gz"), []byte(gzipped(t, []byte("imsi\n"+alice+"\n"))), 0o600))
	imported := 0
	for _, path := range append(paths, filepath.Join(dir, "sims.xlsx"), filepath.Join(dir, "sims.csv.gz")) {
		content, err := os.ReadFile(path)
		must.Do(t, err)
		opened, err := os.Open(path)
		must.Do(t, err)
		file, refusal := simfile.ReadFile(t.Context(), opened, simfile.Options{})
		must.Do(t, opened.Close())

		byConsole, byCommand := newRig(t), newRig(t)
		_, last := byConsole.upload(formOf(t, "file", string(content)))
		if refusal != nil {
			same(t, strings.Join(last.Faults, "\n"), strings.ReplaceAll(refusal.Error(), path, "the file"))
			continue
		}
		tally, err := file.Import(t.Context(), byCommand.Client, nil)
		must.Do(t, err)
		same(t, last, importStep{Stage: "done", Tally: &tally})
		same(t, all(t, byConsole.Subscribers(t.Context(), "")), all(t, byCommand.Subscribers(t.Context(), "")))
		tally, err = file.Rehearse(t.Context(), byConsole.Client, nil) // which compares the keys too
		must.Do(t, err)
		same(t, tally, api.Tally{Unchanged: len(file.Rows)})
		imported++
	}
	if imported < 5 {
		t.Errorf("only %d files could be imported", imported)
	}
}

func TestConsoleImportTellsItsProgress(t *testing.T) {
	const rows = api.MaxChanges + 1
	r := newRig(t)
	_, provisioner := r.holderOf(events.Provisioner)
	_, auditor := r.holderOf(events.Auditor)
	var file strings.Builder
	for i := range rows {
		fmt.Fprintf(&file, "00101%010d,1234\n", i)
	}
	parts, before := []string{"file", file.String(), "columns", "imsi, -"}, r.journal.Last()
	same(t, r.curl("POST", importRoute, formOf(t, parts...), auditor...).Code, http.StatusForbidden)
	_, last := r.upload(formOf(t, append(parts, "mode", "check")...), provisioner...)
	same(t, last.Tally, &api.Tally{Created: rows})
	same(t, r.journal.Last(), before)

	steps, last := r.upload(formOf(t, parts...), provisioner...)
	var stages []string
	for _, step := range steps {
		stages = append(stages, step.Stage)
	}
	same(t, strings.Join(stages, " "), "read checking checking checking importing importing importing done")
	same(t, steps[len(steps)-2].Done, rows)
	same(t, last.Tally, &api.Tally{Created: rows})
	header, err := r.journal.Header(r.journal.Last())
	must.Do(t, err)
	same(t, header.Origin.Token != events.AdminToken, true)
}

func TestConsoleImportEndsWhenItsClientLeaves(t *testing.T) {
	testenv.Long(t)
	const rows = 6 * api.MaxChanges
	r := newRig(t)
	var file strings.Builder
	for i := range rows {
		fmt.Fprintf(&file, "00101%010d\n", i)
	}
	parts := []string{"file", file.String(), "columns", "imsi"}
	listening := httptest.NewServer(r.handler)
	defer listening.Close()
	r.stall.Lock()
	resume := sync.OnceFunc(r.stall.Unlock)
	defer resume()
	request := must.Get(http.NewRequestWithContext(t.Context(), http.MethodPost, listening.URL+importRoute, strings.NewReader(formOf(t, parts...))))
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := listening.Client().Do(request)
	must.Do(t, err)
	var step importStep
	for steps := json.NewDecoder(response.Body); step.Stage != "importing"; {
		must.Do(t, steps.Decode(&step))
	}
	another := func() int { return r.curl("POST", importRoute, formOf(t)).Code }
	same(t, another(), http.StatusServiceUnavailable)
	must.Do(t, response.Body.Close())
	testenv.Await(t, "the import's end", func() bool { return another() == http.StatusOK })
	resume()
	if _, last := r.upload(formOf(t, parts...)); last.Tally.Created == 0 || last.Tally.Created+last.Tally.Unchanged != rows {
		t.Errorf("importing again gives %+v", last.Tally)
	}
}

func TestConsoleImportsNothingOfABadUpload(t *testing.T) {
	r := rigWithAlice(t)
	good, before := "imsi,msisdn\n001010000000002,999011000002\n", r.journal.Last()
	whole := formOf(t, "file", good+"001010000000003,999011000003\n", "mode", "check")
	cutAt := func(text string) string {
		start, _, _ := strings.Cut(whole, text)
		return start
	}
	for cause, form := range map[string]string{
		"line 3, column 2 (msisdn)": formOf(t, "file", good+"001010000000003,999011000001\n"),
		"no such shared profile":    formOf(t, "file", good, "profile", "none"),
		"the file is empty":         formOf(t),
		"only with a database":      formOf(t, "file", good, "log", "x"),
		`unknown part "dryrun"`:     formOf(t, "file", good, "dryrun", "true"),
		"the upload cannot be read": good,
		"unexpected EOF":            cutAt("001010000000003"),
		"the form is cut short":     cutAt(`name="mode"`),
	} {
		if _, last := r.upload(form); last.Stage != "failed" || !strings.Contains(last.Faults[0], cause) {
			t.Errorf("%s: the last step is %+v", cause, last)
		}
	}
	same(t, r.journal.Last(), before)
}

func TestConsoleImportIsBounded(t *testing.T) {
	testenv.Long(t)
	r, large := newRig(t), bytes.Repeat([]byte("\n"), 65<<20)
	for _, content := range []string{string(large), gzipped(t, large)} {
		if _, last := r.upload(formOf(t, "file", content)); !strings.Contains(fmt.Sprint(last.Faults), "up to 64 MiB") {
			t.Errorf("the last step is %+v", last)
		}
	}
}

func TestConsoleImportReadsAWriteAheadLog(t *testing.T) {
	path := filepath.Join(t.TempDir(), "hlr.db")
	original, err := os.ReadFile(filepath.Join(testenv.Root(t), "transport/simfile/testdata/leading-zero-msisdn.db"))
	must.Do(t, err)
	must.Do(t, os.WriteFile(path, original, 0o600))
	db, err := sql.Open("sqlite", path)
	must.Do(t, err)
	defer db.Close()
	_, err = db.ExecContext(t.Context(), `PRAGMA journal_mode = WAL; ALTER TABLE subscriber ADD vlr_number TEXT;
		INSERT INTO subscriber (imsi, vlr_number) VALUES ('001019999999999', 'MSC-1')`)
	must.Do(t, err)
	database, err := os.ReadFile(path)
	must.Do(t, err)
	log, err := os.ReadFile(path + "-wal")
	must.Do(t, err)

	r := newRig(t)
	t.Setenv("TMPDIR", path) // no directory, so the keys cannot pass through a temporary file
	without, _ := r.upload(formOf(t, "file", string(database), "mode", "check"))
	form := formOf(t, "file", string(database), "log", string(log))
	_, provisioner := r.holderOf(events.Provisioner)
	_, refused := r.upload(form, provisioner...)
	same(t, refused.Faults, []string{"changes: only an admin may import locations and devices"})
	with, last := r.upload(form)
	same(t, []bool{without[0].LacksLog, with[0].LacksLog}, []bool{true, false})
	same(t, last.Tally.Created, without[0].Rows+1)
}
