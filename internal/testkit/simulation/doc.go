// Package simulation has only tests. They run the real data directory, writer
// and dispatcher in simulated time, among model nodes, on a network and a disk
// that fail as a seed decides. docs/internals/testing.md lists what must hold.
package simulation
