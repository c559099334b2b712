package main

import (
	"fmt"
	"io"
	"time"

	"github.com/roamlog/roamlog/transport/api"
)

// printLinks adds the signalling to the table of "roamlog status".
func printLinks(w io.Writer, s *api.Status) error {
	if len(s.Links) > 0 {
		fmt.Fprintln(w)
		err := printList(w, tableFormat, []column[api.Link]{
			{name: "link", cell: func(l api.Link) string { return l.Name }},
			{name: "protocol", cell: func(l api.Link) string { return l.Protocol }},
			{name: "state", cell: func(l api.Link) string { return string(l.State) }},
			{name: "for", cell: func(l api.Link) string { return ageCell(l.Since) }},
			{name: "address", cell: func(l api.Link) string { return l.Address }},
			{name: "last_error", cell: func(l api.Link) string {
				return when(l.LastError != "", fmt.Sprintf("%s (%s ago)", l.LastError, ageCell(l.LastErrorTime)))
			}},
		}, statsRows(s.Links))
		if err != nil {
			return err
		}
	}
	fmt.Fprint(w, when(len(s.Unreachable) > 0, "\n"))
	for _, d := range s.Unreachable {
		fmt.Fprintf(w, "Point code %d%s is unreachable: %s.\n", d.PointCode, when(d.Subsystem != 0, fmt.Sprint(" subsystem ", d.Subsystem)), tableCell(d.Reason))
	}
	return nil
}

func ageCell(t time.Time) string { return max(time.Since(t), 0).Round(time.Second).String() }
