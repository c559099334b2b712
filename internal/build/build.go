// Package build tells which roamlog this is.
package build

import (
	"cmp"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/roamlog/roamlog/events/journal"
)

// The linker sets these for packaging/dist.sh.
var version, commit string

// Info describes the running program.
type Info struct {
	Version  string `json:"version"`
	Commit   string `json:"commit,omitempty"`
	Go       string `json:"go"`
	Platform string `json:"platform"`
	// DataFormat is the journal format that it writes, and the newest that it reads.
	DataFormat int `json:"data_format"`
}

// Read takes from Go's own record whatever the linker was not told.
func Read() Info {
	info := Info{Version: version, Commit: commit, Go: runtime.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH, DataFormat: journal.Format}
	if record, ok := debug.ReadBuildInfo(); ok {
		info.Version = cmp.Or(info.Version, strings.Trim(strings.TrimPrefix(record.Main.Version, "v"), "()"))
		for _, setting := range record.Settings {
			if setting.Key == "vcs.revision" {
				info.Commit = cmp.Or(info.Commit, setting.Value)
			}
		}
	}
	info.Version = cmp.Or(info.Version, "devel")
	return info
}

// Metric returns roamlog_build_info.
func Metric() prometheus.Collector {
	info := Read()
	return prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "roamlog_build_info", Help: "Always 1. Its labels tell the build and the data format.",
		ConstLabels: prometheus.Labels{"version": info.Version, "commit": info.Commit, "go": info.Go, "data_format": strconv.Itoa(info.DataFormat)},
	}, func() float64 { return 1 })
}
