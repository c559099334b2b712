// Package interconnect holds the tests that an operator would run before letting a
// register onto its network. Whole servers and a network of VLRs hang on a mated
// pair of STPs, and one of the two is made to fail.
//
// Most tests use an STP that is written here, over TCP, because it can be made sick
// in any way at a chosen moment. One uses two of Osmocom's on kernel SCTP.
package interconnect
