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
		if got := (row{must: c.must, aim: c.aim}).verdict(c.value); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestSpreadLeavesOutRoundsWithoutTheFigure(t *testing.T) {
	r := row{of: func(r round) float64 { return r.ours[gsupRate] }}
	var rounds []round
	for _, c := range []struct{ next, median, low, high float64 }{{0, 0, 0, 0}, {9, 9, 9, 9}, {1, 5, 1, 9}, {2, 2, 1, 9}} {
		rounds = append(rounds, round{ours: figures{gsupRate: c.next}})
		if median, low, high := r.spread(rounds); median != c.median || low != c.low || high != c.high {
			t.Errorf("%+v: got %v (%v to %v)", c, median, low, high)
		}
	}
}
