// Package ipaname has the rules for the names that nodes go by on GSUP.
package ipaname

import (
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/subscriber"
)

// maxLength bounds the name of a node.
const maxLength = 128

// Check returns what is wrong with the name of a node.
func Check(name string) error {
	if name == "" || len(name) > maxLength {
		return fmt.Errorf("a name has 1 to %d characters, not %d", maxLength, len(name))
	}
	for _, c := range []byte(name) {
		if c < ' ' || c > '~' {
			return fmt.Errorf("a name is printable ASCII, not %q", name)
		}
	}
	return nil
}

// mark sets a name apart from a number.
const mark = "ipa:"

// CheckNode returns an error unless [Node] can give the identity.
func CheckNode(node subscriber.Node) error {
	name := strings.TrimPrefix(string(node), mark)
	if err := Check(name); err != nil || Node(name) == node {
		return err
	}
	return fmt.Errorf("the node named %q is written %q", name, Node(name))
}

// Node returns the identity of the node with a name that has passed [Check].
// It marks a name that does not start with a letter, so that none can pass for a
// number; and one that has the mark, so that no two names become one.
func Node(name string) subscriber.Node {
	if first := name[0] | 0x20; first < 'a' || first > 'z' || strings.HasPrefix(name, mark) {
		name = mark + name
	}
	return subscriber.Node(name)
}

// Name is the inverse of [Node]. It leaves a number as it is.
func Name(node subscriber.Node) string { return strings.TrimPrefix(string(node), mark) }
