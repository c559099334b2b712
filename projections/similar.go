package projections

import (
	"bytes"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/roamlog/roamlog/internal/spelling"
	"github.com/roamlog/roamlog/subscriber"
)

// SimilarNode returns node itself if anybody was ever registered there. Otherwise it
// returns the node that was most likely meant, by its number or its name, or "".
func (q *Queries) SimilarNode(ctx context.Context, node subscriber.Node) (subscriber.Node, error) {
	seen, err := q.index.nodes()
	if err != nil || slices.Contains(seen, node) {
		return node, err
	}
	names, err := q.NodeNames(ctx)
	if err != nil {
		return "", err
	}
	// A number may lack its country code, and a host its domain.
	national, host := strings.TrimLeft(string(node), "0"), strings.ToLower(string(node))+"."
	for _, resembles := range []func(subscriber.Node) bool{
		func(n subscriber.Node) bool { return spelling.Same(n, node) },
		func(n subscriber.Node) bool {
			return slices.ContainsFunc(names[n], func(name NodeName) bool { return name.Label.Name != "" && spelling.Same(name.Label.Name, node) })
		},
		func(n subscriber.Node) bool {
			return len(national) >= shortestNational && strings.HasSuffix(string(n), national) || strings.HasPrefix(strings.ToLower(string(n)), host)
		},
	} {
		if i := slices.IndexFunc(seen, resembles); i >= 0 {
			return seen[i], nil
		}
	}
	// Among numbers, a third of the digits is the difference between two countries.
	const mostSlips = 2
	if near := spelling.Nearest(string(node), seen); spelling.Distance(strings.ToLower(string(near)), strings.ToLower(string(node))) <= mostSlips {
		return near, nil
	}
	return "", nil
}

// shortestNational is the length of the shortest number that may lack its country code.
const shortestNational = 6

// nodes lists, in order, every node at which somebody was registered.
func (x *Index) nodes() ([]subscriber.Node, error) {
	found, covered := map[subscriber.Node]bool{}, x.journal.Last()
	for _, kind := range []byte{arrivalsPrefix, sightedPrefix} {
		// A node has a key in each segment, so this reads the first and leaps past the others.
		for from := []byte{}; from != nil; {
			var next []byte
			covered = min(covered, x.db.Each([]byte{kind}, from, func(key, _ []byte) (bool, error) {
				node, _, _ := bytes.Cut(key, []byte{0})
				found[subscriber.Node(node)], next = true, append(bytes.Clone(node), 1)
				return false, nil
			}))
			from = next
		}
	}
	recent := arrivals{}
	for e, err := range x.unindexed(covered, "Updated") {
		if err != nil {
			return nil, err
		}
		recent.note(e)
	}
	for at := range recent {
		found[at.node] = true
	}
	return slices.Sorted(maps.Keys(found)), nil
}

// SimilarSubject returns the number, device or card that of names, if somebody ever had
// it. Otherwise it returns one that somebody had and that is a slip away, or "".
func (q *Queries) SimilarSubject(of Subject) (string, error) {
	typed := string(of.MSISDN) + string(device(of.IMEI)) + string(of.ICCID)
	guesses := []string{typed}
	for code := 1; code <= 999 && len(of.MSISDN) >= shortestNational; code++ {
		guesses = append(guesses, strconv.Itoa(code)+strings.TrimPrefix(typed, "0"))
	}
	guesses = append(guesses, slipsOf(typed)...)

	mentions, known, covered := make([]mention, len(guesses)), map[mention]bool{}, q.index.journal.Last()
	for i, guess := range guesses {
		switch {
		case of.ICCID != "":
			mentions[i] = Subject{ICCID: subscriber.ICCID(guess)}.mention()
		case of.IMEI != "":
			guesses[i] = string(device(subscriber.IMEI(guess)))
			mentions[i] = Subject{IMEI: subscriber.IMEI(guess)}.mention()
		default:
			mentions[i] = Subject{MSISDN: subscriber.Number(guess)}.mention()
		}
		covered = min(covered, q.index.db.Each(mentions[i].prefix(), nil, func(_, _ []byte) (bool, error) {
			known[mentions[i]] = true
			return false, nil
		}))
	}
	wanted := map[mention]bool{}
	for _, m := range mentions {
		wanted[m] = true
	}
	for m, err := range q.index.unindexedMentions(covered, "") {
		if err != nil {
			return "", err
		}
		if m.target = 0; wanted[m] {
			known[m] = true
		}
	}
	if i := slices.IndexFunc(mentions, func(m mention) bool { return known[m] && m.what != 0 }); i >= 0 {
		return guesses[i], nil
	}
	return "", nil
}

// slipsOf lists what one mistake may have turned into these digits. Numbers are issued
// in blocks, so that a changed digit often gives somebody's: those come last.
func slipsOf(digits string) (slips []string) {
	var replaced []string
	for i := len(digits); i >= 0; i-- {
		head, tail := digits[:i], digits[i:]
		if len(tail) > 1 {
			slips = append(slips, head+tail[1:2]+tail[:1]+tail[2:])
		}
		if tail != "" {
			slips = append(slips, head+tail[1:])
		}
		for _, digit := range "0123456789" {
			if slips = append(slips, head+string(digit)+tail); tail != "" {
				replaced = append(replaced, head+string(digit)+tail[1:])
			}
		}
	}
	return append(slips, replaced...)
}
