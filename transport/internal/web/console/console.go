// Package console holds the pages that a register serves at /. They are plain
// ES modules and CSS, hold no data, and ask the HTTP API with their user's token.
//
// In web, main.js shows the page that the address names. The folder pages has a
// module for each, parts has what they are built from, and lib has what draws
// nothing: requests, the session, zones and formats. Elements are made only by
// lib/dom.js, in which a string never becomes markup. The register decides what a
// role may do and reads what users type; the pages only hide what it would refuse.
package console

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"time"
)

//go:embed web
var web embed.FS

// policy lets a page load its own files and ask its own register. With Trusted
// Types required and no policy allowed, no string can become markup.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// mediaTypes does not depend on the host's tables, as package mime does.
var mediaTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

// Mount gives each file a route of its own, so that every other path stays the
// caller's to refuse.
func Mount(mux *http.ServeMux) {
	_ = fs.WalkDir(web, "web", func(name string, file fs.DirEntry, _ error) error { // what is embedded can be read
		if file.IsDir() {
			return nil
		}
		pattern := "GET /console" + strings.TrimPrefix(name, "web")
		if name == "web/index.html" {
			pattern = "GET /{$}"
		}
		content, _ := web.ReadFile(name)
		mux.Handle(pattern, serve(mediaTypes[path.Ext(name)], content))
		return nil
	})
}

func serve(mediaType string, content []byte) http.HandlerFunc {
	tag := fmt.Sprintf(`"%.12x"`, sha256.Sum256(content))
	return func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Type", mediaType)
		header.Set("Content-Security-Policy", policy)
		header.Set("Cross-Origin-Opener-Policy", "same-origin")
		header.Set("Referrer-Policy", "no-referrer")
		header.Set("Cache-Control", "no-cache") // an upgrade must not mix old modules with new
		header.Set("ETag", tag)
		http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
	}
}
