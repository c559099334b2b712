package tcap

import "github.com/roamlog/roamlog/transport/internal/ss7/ber"

// An Opening is a Begin that has no transaction yet, and whose inner portions
// are unread.
type Opening struct {
	dialogue, components ber.Raw
}

// Subject returns the application context name or, if there is no dialogue
// portion, the first operation. What cannot be read is zero.
func (o Opening) Subject() (context ber.OID, first Code) {
	if len(o.dialogue) > 0 {
		pdu, _ := decodeDialogue(o.dialogue)
		return pdu.Context, Code{}
	}
	for component, err := range components(o.components) {
		if err != nil || component.Type == Invoke {
			return "", component.Code
		}
	}
	return "", Code{}
}
