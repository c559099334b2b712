package auc

import (
	"encoding/binary"
	"slices"

	"github.com/roamlog/roamlog/subscriber"
)

// Both generations of COMP128 have eight rounds. A round sends 32 octets, made of
// the key and the last round's result, through five levels of a butterfly network
// of substitution tables, and then picks 128 bits in a scattered order.
const comp128Rounds, comp128Levels = 8, 5

// weakened clears the last ten bits of Kc, as versions 1 and 2 do.
func weakened(kc uint64) (octets [8]byte) {
	binary.BigEndian.PutUint64(octets[:], kc&^(1<<10-1))
	return octets
}

func comp128v1(ki subscriber.Key, rand subscriber.RAND) (sres [4]byte, kc [8]byte) {
	const stride = 17
	out := compressV1(ki, rand)
	for range comp128Rounds - 1 {
		var scattered [16]byte
		for bit := range 128 {
			from := bit * stride % 128
			scattered[bit/8] = scattered[bit/8]<<1 | out[from/8]>>(7-from%8)&1
		}
		out = compressV1(ki, scattered)
	}
	// SRES is the first 32 bits, and Kc the last 54.
	return [4]byte(out[:]), weakened(binary.BigEndian.Uint64(out[8:]) << 10)
}

// compressV1 leaves one bit fewer in each value at each level, and so ends with 32
// values of four bits.
func compressV1(ki, in [16]byte) (out [16]byte) {
	values := [32]byte(slices.Concat(ki[:], in[:]))
	for level, table := range comp128v1Tables {
		distance := 16 >> level
		for low := range values {
			if low&distance == 0 {
				a, b := int(values[low]), int(values[low+distance])
				values[low], values[low+distance] = table[(a+2*b)%len(table)], table[(2*a+b)%len(table)]
			}
		}
	}
	for i := range out {
		out[i] = values[2*i]<<4 | values[2*i+1]
	}
	return out
}

func comp128v2(ki subscriber.Key, rand subscriber.RAND) (sres [4]byte, kc [8]byte) {
	sres, kc = comp128v3(ki, rand)
	return sres, weakened(binary.BigEndian.Uint64(kc[:]))
}

// comp128v3 counts its octets from the other end, so all is reversed around it.
func comp128v3(ki subscriber.Key, rand subscriber.RAND) (sres [4]byte, kc [8]byte) {
	key, state := xored(ki, rand), [16]byte(rand)
	slices.Reverse(key[:])
	slices.Reverse(state[:])
	for range comp128Rounds {
		state = roundV3(key, state)
	}
	slices.Reverse(state[:])
	return [4]byte(state[:]), [8]byte(state[8:])
}

func roundV3(key, in [16]byte) (out [16]byte) {
	const stride = 19
	mix := func(a, b byte) byte { return comp128v3Outer[comp128v3Inner[a]^b] }
	values := [32]byte(slices.Concat(in[:], key[:]))
	for level := range comp128Levels {
		// The halves are mixed pair by pair, and interleaved in ever longer runs.
		before, run := values, 1<<level
		for i := range 16 {
			to := i/run*2*run + i%run
			values[to] = mix(before[16+i], before[i])
			values[to+run] = mix(values[to], before[16+i])
		}
	}
	for bit := range 128 {
		from := (bit + 1) * stride % 256
		out[bit/8] |= values[from/8] >> (from % 8) & 1 << (bit % 8)
	}
	return out
}
