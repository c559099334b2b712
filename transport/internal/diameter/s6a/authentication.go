package s6a

import "github.com/roamlog/roamlog/subscriber"

// An AuthenticationInformationRequest asks for vectors (7.2.5).
type AuthenticationInformationRequest struct {
	UserName    IMSI              `avp:"1,required"`
	EUTRAN      *RequestedVectors `avp:"1408,3gpp"`
	UTRANGERAN  *RequestedVectors `avp:"1409,3gpp"`
	VisitedPLMN PLMN              `avp:"1407,3gpp,required"`
}

// RequestedVectors tells how many vectors of one kind are wanted (7.3.11).
type RequestedVectors struct {
	Count             uint32             `avp:"1410,3gpp"`
	Resynchronisation *Resynchronisation `avp:"1411,3gpp"`
}

// A Resynchronisation is a RAND, followed by the AUTS with which a SIM refused it (7.3.15).
type Resynchronisation [len(subscriber.RAND{}) + len(subscriber.AUTS{})]byte

// Split returns the two parts.
func (r *Resynchronisation) Split() (subscriber.RAND, subscriber.AUTS) {
	return subscriber.RAND(r[:]), subscriber.AUTS(r[len(subscriber.RAND{}):])
}

// An AuthenticationInformationAnswer brings vectors (7.2.6).
type AuthenticationInformationAnswer struct {
	Info AuthenticationInfo `avp:"1413,3gpp"`
}

// AuthenticationInfo holds the vectors (7.3.17).
type AuthenticationInfo struct {
	EUTRAN []EUTRANVector `avp:"1414,3gpp"`
}

// An EUTRANVector is one challenge for EPS (7.3.18). Item gives the order of use, from 1.
type EUTRANVector struct {
	Item  uint32   `avp:"1419,3gpp"`
	RAND  [16]byte `avp:"1447,3gpp,required"`
	XRES  []byte   `avp:"1448,3gpp,required"`
	AUTN  [16]byte `avp:"1449,3gpp,required"`
	KASME [32]byte `avp:"1450,3gpp,required"`
}
