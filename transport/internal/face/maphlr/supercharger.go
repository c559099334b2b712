package maphlr

import (
	"encoding/binary"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
)

// ageSize is the length of every age indicator that we issue.
const ageSize = 6

func ageIndicator(age subscriber.Age) gsmmap.AgeIndicator {
	if age == 0 {
		return nil
	}
	return binary.BigEndian.AppendUint64(nil, uint64(age))[8-ageSize:]
}

// storedAge takes an age of another length, which is not ours, as none.
func storedAge(info *gsmmap.SuperChargerInfo) (age subscriber.Age) {
	if info != nil && len(info.SubscriberDataStored) == ageSize {
		for _, octet := range info.SubscriberDataStored {
			age = age<<8 | subscriber.Age(octet)
		}
	}
	return age
}
