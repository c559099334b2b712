package main

import (
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
)

// Each folder of docs is a part of the manual, and one page lists its pages.
var manualParts = map[string]struct{ index string }{
	"guide":     {readmeName},
	".":         {"README"},
	"internals": {"architecture"},
}

func TestManualListsEveryPage(t *testing.T) {
	pages := map[string]manualPage{}
	for _, page := range manualPages(t) {
		pages[page.name] = page
	}
	for name, page := range pages {
		part, known := manualParts[path.Dir(name)]
		if !known {
			t.Errorf("%s is in no part of the manual", name)
		}
		if !known || name == readmeName || name == part.index {
			continue
		}
		index := pages[part.index]
		if link := must.Get(filepath.Rel(filepath.Dir(index.path), page.path)); !strings.Contains(index.prose, "]("+link+")") {
			t.Errorf("%s does not link to %s", index.path, link)
		}
	}
}
