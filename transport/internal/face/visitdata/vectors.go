package visitdata

import (
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// maxVectors is the most that one result carries.
const maxVectors = 5

// ChallengesOf reads the vectors of one result.
func ChallengesOf(sets gsmmap.AuthenticationSetList) (list []subscriber.Challenge, err error) {
	const shortest, longest = 4, 16 // XRES
	var p problem
	p.atMost("authentication sets", len(sets.TripletList)+len(sets.QuintupletList), maxVectors)
	for _, t := range sets.TripletList {
		c := subscriber.Challenge{Response: make([]byte, shortest)}
		p.octets("RAND", c.RAND[:], t.RAND)
		p.octets("SRES", c.Response, t.SRES)
		p.octets("Kc", c.Kc[:], t.Kc)
		list = append(list, c)
	}
	for _, q := range sets.QuintupletList {
		c := subscriber.Challenge{UMTS: true, Response: make([]byte, min(max(len(q.XRES), shortest), longest))}
		p.octets("RAND", c.RAND[:], q.RAND)
		p.octets("XRES", c.Response, q.XRES)
		p.octets("CK", c.CK[:], q.CK)
		p.octets("IK", c.IK[:], q.IK)
		p.octets("AUTN", c.AUTN[:], q.AUTN)
		list = append(list, c)
	}
	if p.err != nil {
		return nil, p.err
	}
	return list, nil
}

// AuthenticationSets returns as many vectors as one result carries: up to five,
// all of the first one's kind. They share the memory of the list.
func AuthenticationSets(list []subscriber.Challenge) (sets gsmmap.AuthenticationSetList) {
	for i := range min(len(list), maxVectors) {
		switch c := &list[i]; {
		case c.UMTS != list[0].UMTS:
		case c.UMTS:
			sets.QuintupletList = append(sets.QuintupletList, gsmmap.AuthenticationQuintuplet{RAND: c.RAND[:], XRES: c.Response, CK: c.CK[:], IK: c.IK[:], AUTN: c.AUTN[:]})
		default:
			sets.TripletList = append(sets.TripletList, gsmmap.AuthenticationTriplet{RAND: c.RAND[:], SRES: c.Response, Kc: c.Kc[:]})
		}
	}
	return sets
}
