// Package spelling finds the name that somebody meant among those that are known.
package spelling

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// bare leaves what tells names apart: their letters, in any case, and their digits.
func bare[T ~string](name T) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, string(name))
}

// Same reports whether two names differ only in case, spaces and punctuation.
func Same[A, B ~string](a A, b B) bool { return bare(a) == bare(b) }

// OneOf returns the known name that is the [Same] as text, or an error that suggests one.
func OneOf[T ~string](text string, known []T) (T, error) {
	if i := slices.IndexFunc(known, func(name T) bool { return Same(text, name) }); i >= 0 {
		return known[i], nil
	}
	if near := Nearest(text, known); near != "" {
		return "", fmt.Errorf("%q is none of the known names: did you mean %s?", text, near)
	}
	return "", fmt.Errorf("%q is not one of %v", text, known)
}

// Nearest returns the first of the known names that need the fewest edits to become
// text, or "" if more than a third of each would have to change.
func Nearest[T ~string](text string, known []T) (nearest T) {
	wrong, fewest := bare(text), len(text)+1
	for _, name := range known {
		right := bare(name)
		if edits := Distance(wrong, right); edits < fewest && edits <= (len(right)+2)/3 {
			nearest, fewest = name, edits
		}
	}
	return nearest
}

// Distance counts the bytes that must be added, dropped, replaced or swapped with
// their neighbours to turn a into b.
func Distance(a, b string) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range len(b) {
			row[j+1] = min(old[j], old[j+1], row[j]) + 1
			if a[i] == b[j] {
				row[j+1] = old[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
