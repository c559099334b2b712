package simfile

import (
	"regexp"
	"slices"
	"strings"
)

// A shape is a file that another program writes without a header. Its first row is
// distinctive enough to tell the order of its columns.
type shape struct {
	firstRow *regexp.Regexp
	// headings ends with empty ones for the columns that a row may lack.
	headings string
}

var shapes = []shape{
	// user_db.csv of srsEPC.
	{regexp.MustCompile(`(?i)^[^,]*,(mil|xor),\d+,\w{32},opc?,\w{32},\w{4},\w{12},`), "Name,Auth,IMSI,Key,OP_Type,OP/OPc,AMF,SQN,QCI,"},
	// An upload to Magma's network management system.
	{regexp.MustCompile(`^[^,]*, *IMSI\d+ *,[^,]*,[^,]*, *(IN)?ACTIVE *,`), "Name,IMSI,Auth Key,Auth OPC,Service,,,,"},
	// What pySim-prog writes with --write-csv.
	{regexp.MustCompile(`^[^,]*,\d{18,20},\d{1,3},\d{1,3},\d{6,15},\w*,\w{32},\w{32}$`), "name,iccid,mcc,mnc,imsi,smsp,ki,opc"},
}

// knownShape returns the layout of a file whose first row has one of the shapes.
func knownShape(text string) (layout, bool) {
	s := scanner{rest: text, separator: ',', line: 1}
	for s.rest != "" && s.atComment() {
		s.skipLine()
	}
	first, _, _ := strings.Cut(s.rest, "\n")
	for _, known := range shapes {
		if len(first) <= maxHeaderBytes && known.firstRow.MatchString(first) {
			headings := strings.Split(known.headings, ",")
			columns := columnsOf(headings)
			if i := slices.Index(headings, "QCI"); i >= 0 { // the address follows, unless the file is old
				columns[i+1] = lteColumn
			}
			return layout{headings: headings, columns: columns, line: s.line, rows: s}, true
		}
	}
	return layout{}, false
}
