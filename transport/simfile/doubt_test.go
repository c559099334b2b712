package simfile_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/simfile"
)

// TestNoRowIsLostAndNoKeyIsGuessed has files that could pass with a wrong key or without a row.
func TestNoRowIsLostAndNoKeyIsGuessed(t *testing.T) {
	const (
		second, zeros = "001010000000043", "00000000000000000000000000000000"
		// Test set 1 of TS 35.208.
		k, op, derived = "465b5ce8b199b49faa5f0a2ee238a6bc", "cdc202d5123e20f62b6d676ac72cb318", "cd63cb71954a9f4e48a5994e37a02baf"
	)
	labelled := simfile.Options{Columns: []string{"-", "imsi", "msisdn"}}
	for name, c := range map[string]struct {
		text    string
		options simfile.Options
		want    string
	}{
		"ditto marks": {
			text: "imsi,ki,opc,owner\n$I,$K,$O,\"\n" + second + ",$O,$K,\"\n",
			want: "refused: line 2, column 4 (owner): its quotes enclose the rows up to line 3",
		},
		"ditto marks in front": {
			text: "owner,imsi\n\",$I\n\"," + second + "\n",
			want: "refused: line 2, column 1 (owner): its quotes enclose the rows up to line 3",
		},
		"a note of two lines":  {text: "imsi,note\n$I,\"replaces\n" + second + "\"\n", want: "$I"},
		"a label with a colon": {"Gate: north,$I,$M\nsouth," + second + ",", labelled, "$I $M\n" + second},
		"colons throughout":    {"north:$I:$M", labelled, "$I $M"},
		"a short IMSI":         {"name,imsi,number\nnorth,00101001,$M\nsouth," + second + ",", labelled, "00101001 $M\n" + second},
		"a vendor's header":    {"Start IMSI: $I\nnorth,$I", simfile.Options{Columns: []string{"-", "imsi"}}, "$I"},
		"a row above the header": {
			text: "Gate: north,$I\nname,imsi\nsouth," + second, want: "refused: line 1, column 2 (imsi): this row comes before the header",
		},
		"encrypted, in a remark": {text: "imsi,Ki (hex; encrypted),opc\n$I,$K,$O", want: "refused: line 1, column 2 (Ki (hex; encrypted)): these keys are encrypted"},
		"not encrypted":          {text: "imsi,Ki (not encrypted),opc\n$I,$K,$O", want: "$I k=$K opc=$O"},
		"a key as a number": {
			text: "imsi,ki,opc\n$I,12345678901234500000000000000000,$O", want: "refused: line 2, column 2 (ki): a spreadsheet has taken the key for a number",
		},
		"a key that ends in zeros": {text: "imsi,ki,opc\n$I,0x12345678901234500000000000000000,$O", want: "$I k=12345678901234500000000000000000 opc=$O"},
		"zeros for no OPc":         {text: "imsi,ki,op,opc\n$I,$K,$O," + zeros, want: "refused: line 2, column 4 (opc): it is all zeros beside an OP"},
		"zeros for no OP":          {text: "imsi,ki,op,opc\n$I,$K," + zeros + ",$O", want: "$I k=$K opc=$O"},
		"OP and its OPc":           {text: "imsi,ki,op,opc\n$I," + k + "," + op + "," + derived, want: "$I k=" + k + " opc=" + derived},
		"OP and OPc swapped": {
			text: "imsi,ki,opc,op\n$I," + k + "," + op + "," + derived, want: "$I k=" + k + " opc=" + op + "\n$I has an OPc on line 2 that does not follow",
		},
		"a type against its column": {text: "imsi,ki,op,opc,op_type\n$I,$K,,$O,op", want: "refused: line 2, column 5 (op_type): it says op, but"},
		"an algorithm against the flag": {
			"imsi,ki,card\n$I,$K,COMP128v3", simfile.Options{Algorithm: "comp128v1"}, "refused: line 2, column 3 (card): this column is not read, but names an algorithm",
		},
		"an algorithm like the flag": {"imsi,ki,card\n$I,$K,COMP128", simfile.Options{Algorithm: "comp128v1"}, "$I k=$K comp128v1"},
		"suspended in words":         {text: "imsi,subscriber status\n$I,Suspended", want: "$I\n$I is not in service"},
	} {
		got, want := describe(simfile.Read(strings.NewReader(fill(c.text)), c.options)), fill(c.want)
		if !strings.HasPrefix(got, want) || strings.Count(got, "\n") != strings.Count(want, "\n") {
			t.Errorf("%s:\n got %s\nwant %s", name, got, want)
		}
	}
}

func TestADatabaseWithBothOPAndOPcIsReadAsOsmoHLRDoes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "hlr.db")
	must.Do(t, os.WriteFile(path, must.Get(os.ReadFile("testdata/leading-zero-msisdn.db")), 0o600))
	op := strings.Repeat("2", 32)
	alterDatabase(t, path, "UPDATE auc_3g SET op = '"+op+"'")
	if a := must.Get(readDatabase(t, path)).Rows[0].Auth; string(a.OP) != op || a.OPc != "" {
		t.Error("the subscriber does not get the OP with which osmo-hlr authenticates it")
	}
}
