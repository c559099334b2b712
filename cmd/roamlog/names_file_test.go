package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestFilesOfNames(t *testing.T) {
	const berlin = "999020000001 Berlin 1, Example, Köln;"
	for text, want := range map[string]string{
		"node,name,operator,place\n999020000001,Berlin 1,Example,Köln\n":                                                   berlin,
		"\uFEFFOur nodes\r\n\r\nGT;Node name;Notes;Carrier;City\r\n=\"999020000001\"; \"Berlin  1\" ;x;Example;Köln\r\n;;": berlin,
		"place\tname\toperator\tnode\rKo\u0308ln\tBerlin 1\tExample\t999020000001\r# the end":                              berlin,
		"- {node: 999020000001, name: Berlin 1, operator: Example, place: Köln}":                                           berlin,
		"nodes:\n  999020000001:\n    Name: Berlin 1\n    <<: {operator: Example, place: Köln}":                            berlin,
		`[{"node": "999020000001", "label": {"name": "Berlin 1", "operator": "Example", "place": "Köln"}}]`:                berlin,
		"0123: no\nMSC-Berlin: 7":                "0123 no;MSC-Berlin 7;",
		"node,name\n1,a\n1,a\n2,\n":              "1 a;2 ;",
		"node,name,since\n1,a,2025-01-01\n1,b\n": "1 a;1 b;",
		"node,name\n999020,a\n+999 020,b\n":      "line 3: 999020 has another name on line 2",
		"node,name\n9.9902E+11,a\n":              "line 2: node: a spreadsheet has rounded it",
		"node,name\n,a\n":                        "line 2: node: ",
		"title\nnode,place\n1,Köln, Germany\n":   "line 3: the row has 3 cells",
		"node,name,place\n1,Köln\n":              "line 2: the row ends before its place",
		"node,name\n1,\"a\n2,b\n":                "line 2: a quote is out of place",
		"node,name,since\n1,a,01/02/2025\n":      "line 2: since: day and month",
		"node,place\n1,K\xf6ln\n":                "line 2: it is not UTF-8",
		"node,city,site\n1,a,b\n":                "both give the place",
		"999020000001,Berlin 1\n":                "it has no headings",
		"node,name\n":                            "it names no node",
		"- node: 1\n  town: a\n":                 `line 2: there is no key "town"`,
		"node: 1\nname: a\nnode: 2\nname: b\n":   "line 3: node: it is given twice",
		"1: " + strings.Repeat("x", 129):         "line 1: name: expected at most 128",
	} {
		var file namesFile
		var got strings.Builder
		err := file.parse([]byte(text), "")
		for _, name := range file.names {
			fmt.Fprintf(&got, "%s %s;", name.Node, name.Label)
		}
		if err == nil && got.String() != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %q, %v; want %q", text, got.String(), err, want)
		}
	}
}
