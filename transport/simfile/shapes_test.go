package simfile_test

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/simfile"
)

// describe returns a line for each row and each remark, or why the file is refused.
func describe(file *simfile.File, err error) string {
	if err != nil {
		return "refused: " + err.Error()
	}
	var lines []string
	for _, r := range file.Rows {
		a := cmp.Or(r.Auth, new(api.Auth))
		words := []string{
			string(r.IMSI), string(*cmp.Or(r.MSISDN, new(subscriber.Number))), "iccid=" + string(*cmp.Or(r.ICCID, new(subscriber.ICCID))),
			"k=" + string(a.K), "opc=" + string(a.OPc), "op=" + string(a.OP), string(a.Algorithm), "ki=" + string(a.Ki2G), string(a.Algorithm2G),
			"amf=" + a.AMF, fmt.Sprint("sqn=", a.SQN),
		}
		lines = append(lines, strings.Join(slices.DeleteFunc(words, func(w string) bool { return w == "" || w == "sqn=0" || strings.HasSuffix(w, "=") }), " "))
	}
	return strings.Join(append(lines, file.Remarks...), "\n")
}

var shapes = map[string]struct{ text, want string }{
	"srsEPC without its comments": {
		"ue1,mil,$I,$K,op,$O,8000,100000000020,9,dynamic\n#ue2,mil,001010000000043,$K,op,$O,8000,000000000020,9,dynamic",
		"$I k=$K op=$O milenage amf=8000 sqn=17592186044448\n001010000000043 on line 2 is in a comment, and is not imported from there",
	},
	"Magma's upload": {
		"gate,IMSI$I,$K,$O,INACTIVE,default,internet|ims",
		"$I k=$K opc=$O\n$I is not in service, and is imported as suspended",
	},
	"Magma's download": {"Name,IMSI,Auth Key,Auth OPC,Service,Data Plan,Active APNs\ngate,IMSI$I,$K,$O,ACTIVE,default,internet", "$I k=$K opc=$O"},
	"Magma's API": {
		`{"next_page_token":"","subscribers":{"IMSI$I":{"id":"IMSI$I","active_apns":["internet"],
		"lte":{"auth_algo":"MILENAGE","auth_key":"AAECAwQFBgcICQoLDA0ODw==","auth_opc":"EBESExQVFhcYGRobHB0eHw==","state":"ACTIVE"}}}}`,
		"$I k=$K opc=$O milenage",
	},
	"pySim-prog":     {"Magic,8900101000000000012,001,01,$I,e1ffff,$K,$O", "$I iccid=8900101000000000012 k=$K opc=$O"},
	"Open5GS as CSV": {`imsi,msisdn,security.k,security.op,security.opc` + "\n" + `$I,"[""$M""]",$K,$O,`, "$I $M k=$K op=$O"},
	"Open5GS with two numbers": {
		"[\n {\"imsi\": \"$I\",\n \"msisdn\": [\"$M\", \"999\"]}\n]",
		"$I $M\n$I has 2 numbers, and is imported with the first",
	},
	"a 2G key beside a USIM's": {"imsi,k,opc,2G Ki,2G algorithm\n$I,$K,$O,$O,COMP128v2", "$I k=$K opc=$O ki=$O comp128v2"},
	"TUAK":                     {"imsi,k,TOPc,algorithm\n$I,$K$K,$O$O,tuak", "$I k=$K$K opc=$O$O tuak"},
	"a 2G SIM with an OPc": {
		"imsi,ki,opc,algorithm\n$I,$K,$O,COMP128v1",
		"$I k=$K comp128v1\n$I has comp128v1, which takes no OPc or OP: the one on line 2 is not imported",
	},
	"a commented row": {"imsi,msisdn\n#001010000000043,999\n$I,$M", "$I $M\n001010000000043 on line 2 is in a comment, and is not imported from there"},
	"a spoilt ICCID":  {"imsi,iccid\n$I,8.9001E+18", "$I\n$I is imported without its ICCID: a spreadsheet has rounded it"},
}

func TestShapesOfOtherPrograms(t *testing.T) {
	for name, c := range shapes {
		got := describe(simfile.Read(strings.NewReader(fill(c.text)), simfile.Options{}))
		if want := fill(c.want); !strings.HasPrefix(got, want) || strings.Count(got, "\n") != strings.Count(want, "\n") {
			t.Errorf("%s:\n got %s\nwant %s", name, got, want)
		}
	}
}

func TestOptionsNeverHideAKey(t *testing.T) {
	for _, c := range []struct {
		text    string
		options simfile.Options
		want    string
	}{
		{"imsi,ki\n$I,$K", simfile.Options{Algorithm: "COMP128v3"}, "$I k=$K comp128v3"},
		{"imsi,ki,card\n$I,$K,$O", simfile.Options{OP: opc}, "refused: line 2, column 3 (card): this column is not read, but looks like a key"},
		{"imsi,card\n$I,$O", simfile.Options{Columns: []string{"imsi", "-"}}, "$I"},
	} {
		if got := describe(simfile.Read(strings.NewReader(fill(c.text)), c.options)); !strings.HasPrefix(got, fill(c.want)) {
			t.Errorf("%q: got %s, want %s", c.text, got, c.want)
		}
	}
}

func TestFilesOfUsers(t *testing.T) {
	const srsEPC = "#1 k=A opc=B milenage amf=8000 sqn=32\n#2 k=C op=D milenage amf=8000 sqn=32\n#3 k=C xor-3g amf=8000 sqn=32"
	short := strings.NewReplacer("00101000000000", "#", ki, "A", opc, "B", "202122232425262728292a2b2c2d2e2f", "C", "303132333435363738393a3b3c3d3e3f", "D")
	for name, want := range map[string]string{
		"op-type-column.csv":         srsEPC,
		"op-or-opc-heading.csv":      srsEPC,
		"unknown-key-headings.csv":   "#1 999011000001 k=A opc=B",
		"algorithm-column.csv":       "refused: line 4, column 4 (OPc): the OPc or OP of tuak has 64 hexadecimal digits, not 32",
		"label-starts-with-hash.csv": "#1 999011000001 k=A opc=B\n#2 999011000002 k=C opc=D\n#3 999011000003 k=C opc=B\n#1 is imported, though line 2 starts with #",
		"two-numbers.csv":            "refused: line 2, column 2 (msisdn): it looks like several numbers",
		"open5gs-export.jsonl":       "#1 999011000001 k=A opc=B amf=8000 sqn=96",
		"json-array.json":            "#1 999011000001",
		"sql-dump.sql":               "refused: this is an SQL dump. If it is osmo-hlr's, run sqlite3",
		"nitb.sqlite3":               "refused: testdata/nitb.sqlite3 cannot be read as a database of osmo-hlr: it is one of OsmoNITB: convert it",
		"leading-zero-msisdn.db":     "#1 999011000001 k=A opc=B milenage sqn=31\n#2 999011000002 k=A opc=B milenage sqn=31\n#3 09990 k=A opc=B milenage sqn=31",
	} {
		if got := short.Replace(describe(readDatabase(t, "testdata/"+name))); !strings.HasPrefix(got, want) {
			t.Errorf("%s:\n got %s\nwant %s", name, got, want)
		}
	}
}

func TestWorkbooks(t *testing.T) {
	book := excelize.NewFile()
	defer book.Close()
	put := func(sheet, cell string, values ...any) {
		must.Get(book.NewSheet(sheet))
		must.Do(t, book.SetSheetRow(sheet, cell, &values))
	}
	expect := func(want string) {
		t.Helper()
		if got := describe(simfile.Read(must.Get(book.WriteToBuffer()), simfile.Options{})); !strings.HasPrefix(got, fill(want)) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	put("Sheet1", "A1", "Delivery note")
	expect("refused: no line names an IMSI column")
	put("First", "B3", "IMSI", "Ki", "OPc", "MSISDN")
	put("First", "B4", fill("$I"), ki, opc)
	put("Second", "A1", "MSISDN", "IMSI")
	put("Second", "A2", 999011000043, 1010000000043)
	expect("refused: sheet Second, line 2, column 2 (IMSI): no mobile country code")
	must.Do(t, book.SetCellStyle("Second", "B2", "B2", must.Get(book.NewStyle(&excelize.Style{CustomNumFmt: new("000000000000000")}))))
	must.Do(t, book.SetCellStyle("Second", "A2", "A2", must.Get(book.NewStyle(&excelize.Style{CustomNumFmt: new("0.00E+00")}))))
	expect("$I k=$K opc=$O\n001010000000043 999011000043")
	put("Third", "A1", "001010000000044", ki)
	expect("refused: sheet Third: no line names an IMSI column")
}

func TestALargeFileIsRefusedByItsSize(t *testing.T) {
	path := filepath.Join(t.TempDir(), "large.csv")
	file := must.Get(os.Create(path))
	defer file.Close()
	must.Do(t, file.Truncate(1<<30+1))
	_, err := simfile.ReadFile(t.Context(), file, simfile.Options{})
	if read := must.Get(file.Seek(0, 1)); !strings.Contains(fmt.Sprint(err), "larger than 1 GiB") || read > 0 {
		t.Errorf("got %v after reading %d bytes", err, read)
	}
}

func TestWhateverTheRegisterHoldsImportsAgain(t *testing.T) {
	const imsi, iccid = "1010000000002", "8900101000000000012"
	register := startRegister(t)
	must.Get(register.API.Create(t.Context(), imsi, api.Subscription{
		MSISDN: "00471", ICCID: iccid, Auth: &api.Auth{K: ki, Algorithm: subscriber.XOR3G, Ki2G: opc, Algorithm2G: subscriber.COMP128v1},
	}))
	for _, format := range []simfile.Format{simfile.CSV, simfile.PlainCSV, simfile.JSONLines} {
		var text bytes.Buffer
		must.Do(t, simfile.Export(&text, format, register.API.Subscribers(t.Context(), "")))
		file, err := simfile.Read(&text, simfile.Options{})
		if got := describe(file, err); got != imsi+" 00471 iccid="+iccid+" amf=0000" {
			t.Fatalf("%s: %s", format, got)
		}
		if tally := must.Get(file.Import(t.Context(), &register.API, nil)); tally.Unchanged != 1 {
			t.Errorf("%s: %+v", format, tally)
		}
	}
}
