//go:build long

package console_test

import (
	"context"
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
)

const patience = 90 * time.Second

// startBrowser returns the context of a Chromium that resolves no name.
func startBrowser(t *testing.T) context.Context {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.DisableGPU, chromedp.WSURLReadTimeout(patience),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("hide-scrollbars", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // it does not start as root otherwise
	allocator, release := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(release)
	chromium, stop := chromedp.NewContext(allocator)
	t.Cleanup(stop)
	must.Do(t, chromedp.Do(chromium))
	return chromium
}

// A tab shows one register's console. Its test fails on an exception, a breach of
// the policy, a request to another origin, or a token in an address.
type tab struct {
	t   *testing.T
	ctx context.Context

	mu       sync.Mutex
	requests []string
	faults   []string
}

func openTab(t *testing.T, chromium context.Context, register api.Client) *tab { //nolint:revive // the test comes first
	t.Helper()
	ctx, closeTab := chromedp.NewContext(chromium)
	b := &tab{t: t, ctx: ctx}
	must.Do(t, chromedp.Listen(ctx, func(event any) { b.note(event, register) }))
	t.Cleanup(func() {
		closeTab()
		for _, fault := range b.takeFaults() {
			t.Error(fault)
		}
	})
	b.resize(1440, 900)
	b.do(chromedp.Navigate(register.URL + "/"))
	return b
}

func (b *tab) note(event any, register api.Client) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		address := e.Request.URL
		b.requests = append(b.requests, address)
		own := strings.HasPrefix(strings.TrimPrefix(address, "blob:"), register.URL+"/")
		if !own && !strings.HasPrefix(address, "data:") || strings.Contains(address, string(register.Token)) {
			b.faults = append(b.faults, "asked for "+address)
		}
	case *runtime.EventExceptionThrown:
		b.faults = append(b.faults, e.ExceptionDetails.Text+" "+e.ExceptionDetails.Exception.Description)
	case *log.EventEntryAdded:
		if e.Entry.Level == "error" && !strings.Contains(e.Entry.URL, "/v1/") { // refusals are logged too
			b.faults = append(b.faults, e.Entry.Text+" "+e.Entry.URL)
		}
	}
}

func (b *tab) takeFaults() (faults []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	faults, b.faults = b.faults, nil
	return faults
}

// asked counts the requests whose address contains a text.
func (b *tab) asked(text string) (n int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, address := range b.requests {
		if strings.Contains(address, text) {
			n++
		}
	}
	return n
}

func run[T any](b *tab, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	must.Do(b.t, err)
	return result
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	run(b, chromedp.Steps(steps...))
}

func eval[T any](b *tab, format string, args ...any) T {
	b.t.Helper()
	return run(b, chromedp.Evaluate[T](fmt.Sprintf(format, args...)))
}

func (b *tab) await(what string, done func() bool) {
	b.t.Helper()
	testenv.Eventually(b.t, func() error {
		if !done() {
			return fmt.Errorf("no %s in\n%s", what, eval[string](b, "document.body.innerText"))
		}
		return nil
	})
}
