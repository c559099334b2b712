package main

import (
	"iter"
	"slices"
)

// lookAhead bounds the rows that decide which columns a list needs. It is as many stays as
// one subject can have, and the longer lists are about a single node.
const lookAhead = 1 << 18

// columnsInUse appends to columns each optional group for which some row has a value, so
// that a network without names or LTE gets no empty columns. It reads ahead for that, and
// returns the list as it was, which must then be read.
func columnsInUse[T any](list iter.Seq2[T, error], columns []column[T], optional ...[]column[T]) ([]column[T], iter.Seq2[T, error]) {
	next, stop := iter.Pull2(list)
	var ahead []T
	row, err, more := next()
	for ; more && err == nil && len(ahead) < lookAhead; row, err, more = next() {
		ahead = append(ahead, row)
	}
	for _, group := range optional {
		if slices.ContainsFunc(ahead, func(row T) bool {
			return slices.ContainsFunc(group, func(c column[T]) bool { return c.cell(row) != "" })
		}) {
			columns = slices.Concat(columns, group)
		}
	}
	return columns, func(yield func(T, error) bool) {
		defer stop()
		for _, row := range ahead {
			if !yield(row, nil) {
				return
			}
		}
		for more && yield(row, err) {
			row, err, more = next()
		}
	}
}
