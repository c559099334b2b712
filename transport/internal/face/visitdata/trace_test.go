package visitdata

import (
	"strings"
	"testing"

	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

func TestAnOMCIDIsAWholeAddressString(t *testing.T) {
	for digits, fits := range map[int]bool{38: true, 39: false} {
		arg := &gsmmap.ActivateTraceModeArg{TraceReference: []byte{1}, OMCID: gsmmap.International(strings.Repeat("9", digits))}
		if _, err := TraceOf(arg); (err == nil) != fits {
			t.Errorf("%d digits: %v", digits, err)
		}
	}
}
