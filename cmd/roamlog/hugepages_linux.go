package main

import (
	"context"
	"fmt"
	"os"
	"runtime/metrics"
	"strings"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/roamlog/roamlog/internal/pace"
)

// askForHugePages has the heap kept in huge pages, where the kernel gives them
// only on request. Every move looks up a record far from the last, and with small
// pages, translating its address takes longer than reading it. Go itself never
// asks. GODEBUG=disablethp=1 turns this off.
func askForHugePages(ctx context.Context) {
	mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled") // without it, there are none
	if !strings.Contains(string(mode), "[madvise]") || strings.Contains(os.Getenv("GODEBUG"), "disablethp=1") {
		return
	}
	const step = 16 << 20
	mapped := []metrics.Sample{{Name: "/memory/classes/total:bytes"}}
	for advised, ticks := uint64(4*step), time.Tick(250*time.Millisecond); ; {
		if metrics.Read(mapped); mapped[0].Value.Uint64() >= advised+step {
			advised = mapped[0].Value.Uint64()
			adviseHeap()
		}
		select {
		case <-ticks:
		case <-ctx.Done():
			return
		}
	}
}

// adviseHeap finds the heap, which Go keeps in one stretch of the address space,
// far from all else.
func adviseHeap() {
	const reach, beyondAnyStack = 1 << 38, 1 << 20
	inside := uintptr(unsafe.Pointer(unsafe.SliceData(make([]byte, beyondAnyStack))))
	maps, _ := os.ReadFile("/proc/self/maps")
	for line := range strings.Lines(string(maps)) {
		var start, end uintptr
		if _, err := fmt.Sscanf(line, "%x-%x rw-p 00000000 00:00", &start, &end); err == nil && uint64(max(start, inside)-min(start, inside)) < reach {
			collapse(start, end)
		}
	}
}

// collapse goes a page at a time, since it stops whoever touches that memory. It
// ignores refusals, which only cost speed.
func collapse(start, end uintptr) {
	const huge = 2 << 20
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, end-start, unix.MADV_HUGEPAGE)
	for pacer := pace.Unless(false); start+huge <= end; start += huge {
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, start, huge, unix.MADV_COLLAPSE)
		pacer.Step()
	}
}
