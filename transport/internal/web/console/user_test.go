//go:build long

package console_test

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/api"
)

// What a user does in a tab, and sees there.

// until waits for a JavaScript expression to hold.
func (b *tab) until(format string, args ...any) {
	b.t.Helper()
	condition := fmt.Sprintf(format, args...)
	b.await(condition, func() bool { return eval[bool](b, "Boolean(%s)", condition) })
}

// sees waits until nothing is loading, and what a selector finds shows each text.
func (b *tab) sees(selector string, texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		b.until(`!document.querySelector('[aria-busy], .loading') && [...document.querySelectorAll(%q)].some(e => e.innerText.includes(%q))`, selector, text)
	}
}

// control is the expression for the control that has an id or a name.
func control(name string) string {
	return fmt.Sprintf("(document.getElementById(%q) ?? document.getElementsByName(%[1]q)[0])", name)
}

// fill types over what a field has.
func (b *tab) fill(name, text string) {
	b.t.Helper()
	b.until("(e => e && (e.focus(), e.select(), document.execCommand('delete'), document.execCommand('insertText', false, %q), true))(%s)", text, control(name))
}

// enter is fill, and then Enter.
func (b *tab) enter(name, text string) {
	b.t.Helper()
	b.fill(name, text)
	b.keys(kb.Enter)
}

// choose picks an option, once there is one with the value.
func (b *tab) choose(name, value string) {
	b.t.Helper()
	b.until(`(e => e && (e.value = %q) === e.value && ['input', 'change'].every(type => e.dispatchEvent(new Event(type, {bubbles: true}))))(%s)`, value, control(name))
}

// tick works the checkbox with a label, by keyboard.
func (b *tab) tick(label string) {
	b.t.Helper()
	b.until(`(e => (e?.control.focus(), e))([...document.querySelectorAll('label')].find(e => e.innerText === %q))`, label)
	b.keys(" ")
}

// inZone picks a zone, and waits until it holds.
func (b *tab) inZone(zone string) {
	b.t.Helper()
	b.choose("zone", zone)
	b.until("JSON.parse(sessionStorage.roamlog).zone === %q", zone)
}

// rows returns the text of each row in the card with a title, with tabs between cells.
func (b *tab) rows(title string) []string {
	b.t.Helper()
	b.sees(".card h2", title)
	return eval[[]string](b, `[...[...document.querySelectorAll('.card')].find(e => e.querySelector('h2').innerText === %q).querySelectorAll('tbody tr')].map(e => e.innerText)`, title)
}

// download presses a button, and returns the file that this saves.
func (b *tab) download(button, name string) []byte {
	b.t.Helper()
	dir := b.t.TempDir()
	_, err := chromedp.Call(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: dir})
	must.Do(b.t, err)
	b.press(button)
	var content []byte
	b.await("download", func() bool {
		content, _ = os.ReadFile(filepath.Join(dir, name)) // it has this name once it is whole
		return len(content) > 0
	})
	return content
}

func (b *tab) keys(keys string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// press works the button or link with a text, by keyboard.
func (b *tab) press(text string) {
	b.t.Helper()
	b.until(`(e => (e?.focus(), e))([...(document.querySelector('dialog') ?? document).querySelectorAll('a, button')].find(e => e.innerText === %q && !e.closest('[aria-busy]')))`, text)
	b.keys(kb.Enter)
}

func (b *tab) signIn(token api.Secret, reference string) {
	b.t.Helper()
	b.until("document.getElementById('reference')")
	eval[string](b, "document.getElementById('reference').value = %q", reference)
	b.enter("token", string(token))
	b.sees("header", "Sign out")
}

// visit goes to a page with a title.
func (b *tab) visit(page, title string) {
	b.t.Helper()
	eval[string](b, "location.hash = %q", page)
	b.sees("h1", title)
}

func (b *tab) resize(width, height int64) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(width, height))
}

func (b *tab) prefer(scheme string) {
	b.t.Helper()
	features := []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: features})
	must.Do(b.t, err)
}
