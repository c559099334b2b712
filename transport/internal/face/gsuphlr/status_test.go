package gsuphlr_test

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/server"
)

func TestStatusListsEachNode(t *testing.T) {
	here := netip.MustParsePrefix("127.0.0.1/32")
	r := start(t, server.GSUPPeer{Addresses: here}, server.GSUPPeer{Addresses: netip.MustParsePrefix("127.0.0.2/32"), Name: "MSC-2"})
	await := func(want string) {
		t.Helper()
		testenv.Eventually(t, func() error {
			var got string
			for _, link := range must.Get(r.API.Status(t.Context())).Links {
				got += fmt.Sprintf("%s %s %s (%s); ", link.Protocol, link.Name, link.State, link.LastError)
			}
			if got != want {
				return fmt.Errorf("got %s\nwant %s", got, want)
			}
			return nil
		})
	}
	first := connect(t, r, "MSC-1")
	await("gsup MSC-1 active (); gsup MSC-2 down (); ")
	must.Do(t, first.Conn.(interface{ CloseWrite() error }).CloseWrite())
	connect(t, r, "MSC-2")
	await(`gsup MSC-1 down (the node closed the connection); gsup MSC-2 down (the name "MSC-2" is not listed for its address); `)
}
