package diameter

import (
	"strings"

	"github.com/roamlog/roamlog/subscriber"
)

// An Identity is the name of a node or of a realm (4.3.1). Case does not count, so
// one that has been read is in lower case.
type Identity string

// Check is called as the AVP is read.
func (id Identity) Check() error {
	_, err := subscriber.ParseHost(string(id))
	return err
}

func (id Identity) lower() Identity { return Identity(strings.ToLower(string(id))) }

// An Envelope holds the base protocol's AVPs of any message.
type Envelope struct {
	SessionID        []byte              `avp:"263"`
	SessionState     *uint32             `avp:"277"`
	ResultCode       uint32              `avp:"268"`
	Experimental     *ExperimentalResult `avp:"297"`
	OriginHost       Identity            `avp:"264"`
	OriginRealm      Identity            `avp:"296"`
	DestinationHost  Identity            `avp:"293"`
	DestinationRealm Identity            `avp:"283"`
	UserName         []byte              `avp:"1"`
	ErrorMessage     string              `avp:"281,plain"`
	// Each agent on the way adds a Route-Record, and may add a Proxy-Info, which the
	// answer must bring back (6.1.9).
	ProxyInfo   [][]byte `avp:"284"`
	RouteRecord [][]byte `avp:"282"`
}

// An ExperimentalResult is a result that a vendor has defined (7.6).
type ExperimentalResult struct {
	Vendor uint32 `avp:"266,required"`
	Code   uint32 `avp:"298,required"`
}

func (e *Envelope) read(avps []byte) error {
	err := Unmarshal(avps, e)
	for _, id := range [...]*Identity{&e.OriginHost, &e.OriginRealm, &e.DestinationHost, &e.DestinationRealm} {
		*id = id.lower()
	}
	return err
}

// Result returns that of an answer, or 0 if it has none.
func (e *Envelope) Result() Result {
	if e.ResultCode == 0 && e.Experimental != nil {
		return Result(e.Experimental.Vendor)<<32 | Result(e.Experimental.Code)
	}
	return Result(e.ResultCode)
}

// isBase reports whether the base protocol defines an AVP, accounting aside (4.5).
func isBase(id AVPID) bool {
	const userName, class, sessionTimeout, proxyState, eventTimestamp, first, last = 1, 25, 27, 33, 55, 257, 299
	switch id.Code {
	case userName, class, sessionTimeout, proxyState, eventTimestamp:
		return id.Vendor == 0
	}
	return id.Vendor == 0 && id.Code >= first && id.Code <= last
}

// An Application is what the messages of a node are about (2.4).
type Application struct {
	Vendor uint32 `avp:"266"`
	ID     uint32 `avp:"258"`
}
