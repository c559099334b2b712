package sccp

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/ss7/m3ua"
)

func TestThroughOsmoSTP(t *testing.T) {
	testenv.Long(t)
	t.Parallel()
	if !testenv.WithSCTP(t) {
		return
	}
	urls := testenv.StartSTP(t, 1, 2)
	hlr := start(t, hlrConfig(m3ua.Config{Connect: urls[:1]}))
	hlr.awaitActive(1)
	vlr := startVLR(t, vlrTitle, 2, urls[1])

	vlr.open(E214("999010123456789", HLR), abort)
	request := take(t, hlr.delivered)
	if request.Local != hlrAddress || request.Remote.Address != vlrAddress || !bytes.Equal(request.Data, abort) {
		t.Fatalf("the HLR received %+v", request)
	}
	request.Data = pattern(1000)
	must.Do(t, hlr.Send(request))
	if answer := take(t, vlr.delivered); answer.Remote.Address != hlrAddress || !bytes.Equal(answer.Data, request.Data) {
		t.Fatalf("the VLR received %+v", answer)
	}

	// The STP tells with DUNA that the VLR has left, and with DAVA that it is back.
	vlr.Close()
	testenv.Await(t, "the VLR is unavailable", func() bool { return slices.Contains(hlr.Associations()[0].Unavailable, 2) })
	if err := hlr.Send(request); !errors.Is(err, ErrNoRoute) {
		t.Errorf("sending to an unavailable point code: %v", err)
	}
	vlr = startVLR(t, vlrTitle, 2, urls[1])
	hlr.open(vlrAddress, abort)
	if cancel := take(t, vlr.delivered); !bytes.Equal(cancel.Data, abort) {
		t.Errorf("the VLR received %+v", cancel)
	}
}
