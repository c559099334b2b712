package simfile_test

import (
	"fmt"
	"strings"

	"github.com/roamlog/roamlog/transport/simfile"
)

// Read a vendor's file. [simfile.File.Import] would then send it to a register.
func ExampleRead() {
	const delivery = `Order 4711
IMSI;Phone number;PIN1;Ki;OPc
001010000000001;+999 011 000001;1234;000102030405060708090a0b0c0d0e0f;101112131415161718191a1b1c1d1e1f
`
	file, err := simfile.Read(strings.NewReader(delivery), simfile.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, row := range file.Rows {
		fmt.Println("line", row.Line, row.IMSI, *row.MSISDN, row.Auth.K)
	}
	fmt.Println("not imported:", file.Dropped)
	// Output:
	// line 3 001010000000001 999011000001 (secret)
	// not imported: [PIN1]
}
