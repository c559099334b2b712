package simfile_test

import (
	"bufio"
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/roamlog/roamlog/internal/sandbox"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/transport/simfile"
)

var subscribers = flag.Int("subscribers", 1_000_000, "the size of BenchmarkImport's file")

// vendorFile writes a file of n subscribers, each with keys of its own.
func vendorFile(tb testing.TB, n int) (path string) {
	tb.Helper()
	path = filepath.Join(tb.TempDir(), "sims.csv")
	file, err := os.Create(path)
	must.Do(tb, err)
	out, random := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 2))
	fmt.Fprintln(out, "IMSI,ICCID,MSISDN,PIN1,Ki,OPc")
	for i := range n {
		fmt.Fprintf(out, "00101%010d,8999901%012d,99911%010d,0000,%016x%016x,%016x%016x\n",
			i, i, i, random.Uint64(), random.Uint64(), random.Uint64(), random.Uint64())
	}
	must.Do(tb, cmp.Or(out.Flush(), file.Close()))
	return path
}

func startRegister(tb testing.TB) *sandbox.Register {
	tb.Helper()
	config := sandbox.Config(tb.TempDir())
	config.GSUP.Listen = "127.0.0.1:0"
	register, err := sandbox.Start(tb.Context(), config)
	must.Do(tb, err)
	tb.Cleanup(func() { must.Do(tb, register.Close()) })
	return register
}

func readFile(tb testing.TB, path string) *simfile.File {
	tb.Helper()
	in, err := os.Open(path)
	must.Do(tb, err)
	defer in.Close()
	file, err := simfile.Read(in, simfile.Options{})
	must.Do(tb, err)
	return file
}

func TestImportResumes(t *testing.T) {
	const all, done = 5000, 1900 // neither ends with a batch
	register := startRegister(t)
	_, err := readFile(t, vendorFile(t, done)).Import(t.Context(), &register.API, nil)
	must.Do(t, err)
	file, progress := readFile(t, vendorFile(t, all)), 0
	tally, err := file.Import(t.Context(), &register.API, func(more int) { progress += more })
	must.Do(t, err)
	if tally.Created != all-done || tally.Unchanged != done || progress != all {
		t.Errorf("%+v, with a progress of %d", tally, progress)
	}

	file.Rows[4321].MSISDN = file.Rows[7].MSISDN
	const want = "line 4323, column 3 (MSISDN): the number 999110000000007 belongs to subscriber 001010000000007"
	if err := file.Check(t.Context(), &register.API, nil); err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

// BenchmarkImport does what "roamlog subscribers import" does, against a
// register that syncs to disk and feeds its stream.
func BenchmarkImport(b *testing.B) {
	path := vendorFile(b, *subscribers)
	for b.Loop() {
		b.StopTimer()
		register := startRegister(b)
		b.StartTimer()
		file := readFile(b, path)
		must.Do(b, file.Check(b.Context(), &register.API, nil))
		tally, err := file.Import(b.Context(), &register.API, nil)
		must.Do(b, err)
		if tally.Created != *subscribers {
			b.Fatalf("%+v", tally)
		}
	}
	b.ReportMetric(float64(*subscribers*b.N)/b.Elapsed().Seconds(), "subscribers/s")
}
