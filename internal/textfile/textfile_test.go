package textfile

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
)

func TestEncodings(t *testing.T) {
	for _, saved := range []string{
		"key\r\n", "\uFEFFkey\r\n", "\xff\xfek\x00e\x00y\x00\r\x00\n\x00", "\xfe\xff\x00k\x00e\x00y\x00\r\x00\n", "k\x00e\x00y\x00\r\x00\n\x00",
		"\xff\xfe\x00\x00k\x00\x00\x00e\x00\x00\x00y\x00\x00\x00\r\x00\x00\x00\n\x00\x00\x00",
	} {
		if got := string(Decode([]byte(saved))); got != "key\r\n" {
			t.Errorf("%q decodes as %q", saved, got)
		}
		if got := Argument(strings.ReplaceAll(saved, "\x00", "")); got != "key" {
			t.Errorf("%q through a shell is %q", saved, got)
		}
	}
}

func TestALargeFileIsNotRead(t *testing.T) {
	file := must.Get(os.Create(filepath.Join(t.TempDir(), "large")))
	defer file.Close()
	must.Do(t, file.Truncate(1<<20+1))
	_, err := ReadAll(file, 1<<20)
	if at := must.Get(file.Seek(0, 1)); fmt.Sprint(err) != "it is larger than 1 MiB" || at != 0 {
		t.Errorf("got %v after reading %d bytes", err, at)
	}
}
