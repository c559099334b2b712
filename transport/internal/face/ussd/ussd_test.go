package ussd

import (
	"context"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

func TestTextsComeBack(t *testing.T) {
	for _, text := range []string{"1234567", "12345678", "1234567@", "a b [€] Ñ", "1234567\r\r", "Привет", "😀", strings.Repeat("x", 182)} {
		encoded := must.Get(Encode(text))
		if got, err := Decode(encoded.USSDDataCodingScheme, encoded.USSDString); err != nil || got != text {
			t.Errorf("%q comes back as %q: %v", text, got, err)
		}
	}
	for _, text := range []string{"", strings.Repeat("x", 183), strings.Repeat("я", 81)} {
		if _, err := Encode(text); err == nil {
			t.Errorf("a text of %d bytes is encoded", len(text))
		}
	}
}

func TestBadRoutesAreRefused(t *testing.T) {
	for _, text := range []string{"", "*1", "=own-imsi", "abc=own-imsi", "*1=ftp://localhost", "*1=gsup:", "*1=http://"} {
		if new(Route).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q is taken", text)
		}
	}
	if _, err := NewRouter([]Route{{"*1", ownIMSI}, {"*1", ownNumber}}); err == nil {
		t.Error("one prefix has two routes")
	}
}

func TestASlowApplicationHoldsUpOnlyItsOwnCallers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := must.Get(NewRouter([]Route{{"*1", "gsup:slow"}}))
		r.OverGSUP = func(ctx context.Context, _ subscriber.Node, _ *Call) (*gsmmap.USSDRes, error) {
			<-ctx.Done()
			return nil, ctx.Err()
		}
		dial := func(text string) error {
			encoded := must.Get(Encode(text))
			_, err := r.Serve(t.Context(), &Call{Arg: &gsmmap.USSDArg{USSDDataCodingScheme: encoded.USSDDataCodingScheme, USSDString: encoded.USSDString}})
			return err
		}
		var callers sync.WaitGroup
		for range maxSessions {
			callers.Go(func() { _ = dial("*1#") })
		}
		synctest.Wait()
		began := time.Now()
		if oneMore, other := dial("*1#"), dial("*#101#"); oneMore == nil || other != nil || time.Since(began) > 0 {
			t.Errorf("one more caller gets %v, and another route's %v, after %v", oneMore, other, time.Since(began))
		}
		callers.Wait()
	})
}
