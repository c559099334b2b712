package main

import "testing"

func TestVerdict(t *testing.T) {
	for _, c := range []struct {
		value, must, aim float64
		want             string
	}{
		{5.9, 6, 10, "MISSED"}, {6, 6, 10, "reached"}, {11, 6, 10, "aim met"},
		{11, 10, 3, "MISSED"}, {4, 10, 3, "reached"}, {3, 10, 3, "aim met"},
	} {
		if got := (row{value: c.value, must: c.must, aim: c.aim}).verdict(); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}
