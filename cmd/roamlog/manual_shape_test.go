package main

import (
	"path"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
)

// Each folder of docs is a part of the manual, and this page lists its pages.
var indexOfFolder = map[string]string{"guide": readmeName, ".": "README", "internals": "architecture"}

func TestManualListsEveryPage(t *testing.T) {
	pages := map[string]manualPage{}
	for _, page := range manualPages(t) {
		pages[page.name] = page
	}
	for name, page := range pages {
		index, known := pages[indexOfFolder[path.Dir(name)]]
		if !known {
			t.Errorf("%s is in no part of the manual", name)
		}
		if !known || name == readmeName || name == index.name {
			continue
		}
		if link := must.Get(filepath.Rel(filepath.Dir(index.path), page.path)); !strings.Contains(index.prose, "]("+link+")") {
			t.Errorf("%s does not link to %s", index.path, link)
		}
	}
}

func TestManualStaysShort(t *testing.T) {
	words := map[string]int{}
	for _, page := range manualPages(t) {
		if page.name != readmeName {
			words[path.Dir(page.name)] += page.words
		}
	}
	for folder, most := range map[string]int{"guide": 4_999, ".": 27_000} {
		if words[folder] == 0 || words[folder] > most {
			t.Errorf("the pages in %s have %d words, and may have %d: docs/internals/manual.md says how to make room", path.Join("docs", folder), words[folder], most)
		}
	}
}
