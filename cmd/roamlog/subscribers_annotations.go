package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/roamlog/roamlog/transport/api"
)

// annotations are the rows that few subscribers have: their nodes' names, and a legal hold.
func annotations(sub *api.Subscriber, timeCell timeFormat) (rows []column[api.Subscriber]) {
	var labels []string
	for _, node := range slices.Sorted(maps.Keys(sub.NodeLabels)) {
		labels = append(labels, fmt.Sprintf("%s is %s", node, sub.NodeLabels[node]))
	}
	if labels != nil {
		rows = append(rows, column[api.Subscriber]{name: "node_names", cell: func(api.Subscriber) string { return strings.Join(labels, "; ") }})
	}
	if sub.Hold != nil {
		rows = append(rows, column[api.Subscriber]{name: "legal_hold", cell: func(s api.Subscriber) string {
			return fmt.Sprintf("%s, placed by %s at %s", s.Hold.Reason, s.Hold.PlacedBy, timeCell(s.Hold.Placed))
		}})
	}
	return rows
}
