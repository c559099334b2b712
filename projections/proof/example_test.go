package proof_test

import (
	"bytes"
	"fmt"
	"log"
	"os"

	"github.com/roamlog/roamlog/projections/proof"
)

// Whoever receives an extract checks it offline. The public key, which
// "roamlog key" prints, has to come from the operator by another way.
func ExampleReadExtract() {
	key, err := proof.ParsePublicKey("roamlog+ec3fd3ea+AbweU44+TsbJlNtbPReikQ+ocN2BlmWBEevsSleOIzrK")
	if err != nil {
		log.Fatal(err)
	}
	text, err := os.ReadFile("testdata/extract.json")
	if err != nil {
		log.Fatal(err)
	}
	extract, err := proof.ReadExtract(bytes.NewReader(text), key)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("proved:", extract.IMSI, "versions", extract.Versions)

	forged := bytes.ReplaceAll(text, []byte("001010000000001"), []byte("001010000000002"))
	_, err = proof.ReadExtract(bytes.NewReader(forged), key)
	fmt.Println("a forgery is refused:", err != nil)
	// Output:
	// proved: 001010000000001 versions 1-2
	// a forgery is refused: true
}
