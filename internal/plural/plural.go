// Package plural counts things in English, so that no message says "1 subscribers".
package plural

import "fmt"

// A Number is any count.
type Number interface {
	~int | ~int64 | ~uint64
}

// Count returns "1 event" or "2 events", for a noun whose plural adds an s.
func Count[N Number](n N, noun string) string { return Of(n, noun, noun+"s") }

// Of puts n before the words that agree with it, as in "1 event is" and "2 events are".
func Of[N Number](n N, one, several string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, several)
}
