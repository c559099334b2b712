package export_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/internal/testkit/eventtest"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/export"
)

const key = "0123456789abcdef0123456789abcdef"

// list yields the events, and then the failure if there is one.
func list(all []*events.Event, failure error) iter.Seq2[*events.Event, error] {
	return func(yield func(*events.Event, error) bool) {
		for _, e := range all {
			if !yield(e, nil) {
				return
			}
		}
		if failure != nil {
			yield(nil, failure)
		}
	}
}

func exported(t *testing.T, o export.Options, all ...*events.Event) string {
	t.Helper()
	var out strings.Builder
	_, err := export.Write(&out, list(all, nil), o)
	must.Do(t, err)
	return out.String()
}

func named() []*events.Event {
	return eventtest.Filled(func(_ reflect.Type, field string) string { return field })
}

func objects(t *testing.T, lines string) (all []map[string]any) {
	t.Helper()
	for line := range strings.Lines(lines) {
		var object map[string]any
		must.Do(t, json.Unmarshal([]byte(line), &object))
		all = append(all, object)
	}
	return all
}

func TestColumns(t *testing.T) {
	e := named()[0]
	e.Type, e.Observed = "LocationUpdated", e.Time.AddDate(-1, 0, 0)
	e.Data = &events.LocationUpdated{Domain: "cs", Node: "6421000000", Previous: "3546000000"}
	const want = "seq,time,recorded,type,imsi,version,interface,title,token,domain,node,country,previous,previous_country,msisdn,imei,cause,data\n" +
		"1,2025-01-02T03:04:05.000006Z,2026-01-02T03:04:05.000006Z,LocationUpdated,IMSI,7,Interface,Title,Token,cs,6421000000,NZ,3546000000,IS,,,," +
		`"{""domain"":""cs"",""node"":""6421000000"",""previous"":""3546000000""}"` + "\n"
	if diff := cmp.Diff(want, exported(t, export.Options{Format: export.CSV}, e)); diff != "" {
		t.Error(diff)
	}
}

func TestAnotherReaderFindsTheSameRowsInParquet(t *testing.T) {
	path := filepath.Join(t.TempDir(), "events.parquet")
	all := named()
	all[0].IMSI, all[0].Version = "", 0
	_, err := export.WriteFile(path, list(all, nil), export.Options{Format: export.Parquet})
	must.Do(t, err)
	want := objects(t, exported(t, export.Options{Format: export.JSONLines}, all...))
	for _, row := range want {
		row["time"], row["recorded"] = "2026-01-02T03:04:05.000Z", "2026-01-02T03:04:05.000Z" // JavaScript has milliseconds
	}
	if diff := cmp.Diff(want, objects(t, testenv.NodeCheck(t, "parquet.js", "", path))); diff != "" {
		t.Error(diff)
	}
}

func TestCSVHasNoFormula(t *testing.T) {
	for _, text := range []string{"=1+1", "+1", "-1", "@A1", "\t=1", "\r=1"} {
		all := eventtest.Filled(func(reflect.Type, string) string { return text })
		rows, err := csv.NewReader(strings.NewReader(exported(t, export.Options{Format: export.CSV}, all...))).ReadAll()
		must.Do(t, err)
		if cells := slices.Concat(rows...); slices.Contains(cells, text) || !slices.Contains(cells, "'"+text) {
			t.Errorf("%q is not marked as text", text)
		}
	}
}

func TestNoSecretIsExported(t *testing.T) {
	out := exported(t, export.Options{Format: export.JSONLines}, named()...)
	if strings.Contains(out, `"Hash"`) || strings.Contains(strings.ToLower(out), "sealed") {
		t.Error(out)
	}
}

func TestInterruptedExportIsNotWhole(t *testing.T) {
	failure := errors.New("the register has gone")
	for format, read := range map[export.Format]func(*bytes.Buffer) error{
		export.CSV: func(b *bytes.Buffer) error { _, err := csv.NewReader(b).ReadAll(); return err },
		export.JSONLines: func(b *bytes.Buffer) (err error) {
			for lines := json.NewDecoder(b); err == nil && lines.More(); {
				err = lines.Decode(new(any))
			}
			return err
		},
		export.Parquet: func(b *bytes.Buffer) error {
			if b.Len() > 4 && bytes.HasSuffix(b.Bytes(), []byte("PAR1")) {
				return nil
			}
			return io.ErrUnexpectedEOF
		},
	} {
		for _, end := range []error{nil, failure} {
			var out bytes.Buffer
			_, err := export.Write(&out, list(named(), end), export.Options{Format: format})
			if verdict := read(&out); !errors.Is(err, end) || (verdict == nil) != (end == nil) {
				t.Errorf("%s that ends with %v: the writer says %v, and a reader %v", format, end, err, verdict)
			}
		}
		dir := t.TempDir()
		_, err := export.WriteFile(filepath.Join(dir, "out"), list(named(), failure), export.Options{Format: format})
		if left, _ := os.ReadDir(dir); !errors.Is(err, failure) || len(left) > 0 {
			t.Errorf("%s: %v, and %v is left", format, err, left)
		}
	}
}

func pseudonymous(t *testing.T, key string, all ...*events.Event) string {
	t.Helper()
	p, err := export.NewPseudonyms([]byte(key))
	must.Do(t, err)
	return exported(t, export.Options{Format: export.JSONLines, Pseudonyms: p}, all...)
}

func TestPseudonymsLeaveNoIdentifier(t *testing.T) {
	const personal = "999011234567"
	types := strings.Fields("IMSI Number IMEI LMSI TMSI IP Subaddress CaseReference string")
	equipment := strings.Fields("MSC Asker SCF OMC GMLCs Network Networks Allowed Denied SGSNAddress Route Generation Via")
	all := eventtest.Filled(func(t reflect.Type, field string) string {
		if slices.Contains(types, t.Name()) && !slices.Contains(equipment, field) {
			return personal
		}
		return "kept"
	})
	all = append(all, &events.Event{Header: events.Header{Type: "Later"}, Data: &events.Unrecognised{"who": personal}})
	if plain := exported(t, export.Options{Format: export.JSONLines}, all...); strings.Count(plain, personal) < 100 {
		t.Fatal("the events hold too few identifiers")
	}
	for line := range strings.Lines(pseudonymous(t, key, all...)) {
		if strings.Contains(line, personal) {
			t.Error(line)
		}
		if strings.Contains(line, `"LocationUpdated"`) && !strings.Contains(line, `"node":"kept","previous":"kept","msc":"kept"`) {
			t.Errorf("the nodes are lost: %s", line)
		}
	}
}

func TestDeviceKeepsItsPseudonymAcrossSoftwareVersions(t *testing.T) {
	e := &events.Event{Data: &events.DeviceChanged{IMEI: "0010100000000102", Previous: "0010100000000101"}}
	if data := objects(t, pseudonymous(t, key, e))[0]["data"].(map[string]any); data["imei"] != data["previous"] {
		t.Error(data)
	}
}

func TestPseudonymsFollowTheKey(t *testing.T) {
	imsi := func(key string) any {
		e := &events.Event{Header: events.Header{IMSI: "001010000000001"}, Data: new(events.MSPurged)}
		return objects(t, pseudonymous(t, key, e))[0]["imsi"]
	}
	// printf imsi_001010000000001 | openssl dgst -sha256 -hmac KEY
	const want = "imsi_557c0f7821b939ea40545f6954ec25ac"
	if got := imsi(key); got != want || imsi(key+"x") == want {
		t.Errorf("got %s, want %s under this key alone", got, want)
	}
	if _, err := export.NewPseudonyms([]byte("short")); err == nil {
		t.Error("a short key was taken")
	}
}

// A writer that held every row until the end would not have constant memory.
func TestParquetIsWrittenAsItGoes(t *testing.T) {
	testenv.Long(t)
	var out bytes.Buffer
	long := &events.Event{Data: &events.Accessed{Query: strings.Repeat("x", 1<<20)}}
	_, err := export.Write(&out, func(yield func(*events.Event, error) bool) {
		for range 40 {
			yield(long, nil)
		}
		if out.Len() < 1<<20 {
			t.Errorf("only %d bytes are written after 40 MiB of data", out.Len())
		}
	}, export.Options{Format: export.Parquet})
	must.Do(t, err)
}

func TestOnlyStrictPseudonymsReplaceNamesAndNodes(t *testing.T) {
	const imsi, mobileGlobalTitle = "001011234567890", "999011234567890"
	ordinary := []string{"9990200000001", "MSC-00-00-00-00-00-00", "MSC-999020000001", "epc.mnc001.mcc001.3gppnetwork.org"}
	suspect := []string{mobileGlobalTitle, "app-" + imsi, "vip-999-011-234-567", "(999) 011 / 234 567", "hnb-" + imsi, imsi + ".example"}
	for _, strict := range []bool{false, true} {
		p := must.Get(export.NewPseudonyms([]byte(key)))
		p.Strict = strict
		header := events.Header{IMSI: imsi, Origin: events.Origin{Title: mobileGlobalTitle, Token: "app-" + imsi}}
		var all []*events.Event
		for _, data := range []events.Data{
			&events.SubscriberProvisioned{Shared: "vip-999-011-234-567"},
			&events.NodeNamed{Node: "9990200000001", Label: events.NodeLabel{Name: "(999) 011 / 234 567"}},
			&events.LocationUpdated{Node: "hnb-" + imsi, Previous: "MSC-00-00-00-00-00-00", Realm: imsi + ".example"},
			&events.LocationUpdated{Node: "MSC-999020000001", Realm: "epc.mnc001.mcc001.3gppnetwork.org"},
		} {
			all = append(all, &events.Event{Header: header, Data: data})
		}
		out := exported(t, export.Options{Format: export.JSONLines, Pseudonyms: p}, all...)
		for _, text := range slices.Concat(ordinary, suspect) {
			if kept := strings.Contains(out, text); kept != (!strict || slices.Contains(ordinary, text)) {
				t.Errorf("strict: %t; %s is kept: %t", strict, text, kept)
			}
		}
	}
}

// A pseudonym's kind is the name of a Go type, so renaming that type would change it.
func TestPseudonymsKeepTheKindsOfTheFirstRelease(t *testing.T) {
	out := pseudonymous(t, key, eventtest.Filled(func(reflect.Type, string) string { return "999011234567890" })...)
	for _, want := range []string{
		`"case":"casereference_bdb891a5a72f72115306f525437e87b2"`,
		`"imei":"imei_ad55accdc9ac35416ee59e2f980aaedb"`,
		`"imsi":"imsi_f9be7f14925e31ede8774dc6cce04c73"`,
		`"ipv4":"ip_d63940d4636ad3b771bfefa2ffbb3e56"`,
		`"lmsi":"lmsi_46dc4108be8a299d1177380273a30a59"`,
		`"roaming_number":"number_c6aa91ace8a29c497d842e0c4231f3c2"`,
		`"query":"string_3aff002caeb565659a2d88fbc440fc30"`,
		`"subaddress":"subaddress_b8ad490c061ecec6477fab5e1fb46b47"`,
		`"tmsi":"tmsi_ee0ab5c23334a9f338ca2feff9f3cacc"`,
	} {
		if !strings.Contains(out, want) {
			t.Errorf("there is no %s", want)
		}
	}
}
