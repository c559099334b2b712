package idtext

import (
	"errors"
	"net/netip"
	"regexp"
	"strings"

	"github.com/roamlog/roamlog/subscriber"
)

var (
	// numberLike matches digits in any grouping, with at most a word such as "tel:" in front.
	numberLike = regexp.MustCompile(`(?i)^'?(tel:)?[^\pL]*\p{Nd}[^\pL]*$`)
	nodeName   = regexp.MustCompile(`^[ -~]{1,255}$`)
)

// Node reads a serving node: its number, written as [MSISDN] takes one, or its name,
// which is left as it is. A single leading zero is kept, since real nodes send one.
func Node(text string) (subscriber.Node, error) {
	text = strings.TrimSpace(text)
	if _, err := netip.ParseAddr(text); err == nil || !numberLike.MatchString(text) && !scientific.MatchString(text) {
		if !nodeName.MatchString(text) {
			return "", errors.New("a node has a number, or a name of 1 to 255 printable ASCII characters")
		}
		return subscriber.Node(text), nil
	}
	if number, err := MSISDN(text); err == nil {
		return subscriber.Node(number), nil
	}
	text = unprefixed(text, msisdnPrefix)
	digits, err := digitsOf(text)
	if err != nil {
		return "", err
	}
	if isSeveral(text) {
		return "", errSeveral
	}
	number, err := subscriber.ParseNumber(digits)
	return subscriber.Node(number), err
}
