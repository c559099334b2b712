package gsuphlr

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/transport/internal/ipaname"
)

func TestPeers(t *testing.T) {
	list := make(peers, 3)
	for i, text := range []string{"192.0.2.0/25", "192.0.2.7=MSC-1", "192.0.2.200=MSC-2"} {
		if err := list[i].UnmarshalText([]byte(text)); err != nil {
			t.Fatal(err)
		}
	}
	for claim, want := range map[string]bool{
		"192.0.2.7=MSC-1": true, "192.0.2.8=MSC-3": true, "192.0.2.200=MSC-2": true,
		"192.0.2.8=MSC-1": false, "192.0.2.200=MSC-3": false, "127.0.0.1=MSC-3": false,
	} {
		text, name, _ := strings.Cut(claim, "=")
		if address := netip.MustParseAddr(text); (list.Reach(address) && list.Allow(address, name)) != want {
			t.Errorf("%s: want %t", claim, want)
		}
	}
	if peers(nil).Reach(netip.MustParseAddr("192.0.2.7")) {
		t.Error("without a list, only loopback may connect")
	}
	for _, bad := range []string{"", "msc", "192.0.2.7=", "192.0.2.7/33"} {
		if new(Peer).UnmarshalText([]byte(bad)) == nil {
			t.Errorf("%q is taken", bad)
		}
	}
}

func TestNoNameIsANumber(t *testing.T) {
	for name, want := range map[string]string{"MSC-1": "MSC-1", "99901": "ipa:99901", "+99901": "ipa:+99901", "ipa:99901": "ipa:ipa:99901"} {
		if node := ipaname.Node(name); string(node) != want {
			t.Errorf("%s becomes %s", name, node)
		}
	}
}
