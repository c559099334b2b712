package gsmmap

// NoteSubscriberDataModified tells a gsmSCF that a subscription has changed (8.11.5).
var NoteSubscriberDataModified = Operation[NoteSubscriberDataModifiedArg, Extensions]{
	Code: 5, Name: "noteSubscriberDataModified", Timer: TimerM,
	errors: errorsIn(V3, DataMissing, UnexpectedDataValue, UnknownSubscriber),
}

// NoteSubscriberDataModifiedArg is the argument of [NoteSubscriberDataModified]. Of
// several in one dialogue, the last has AllInformationSent.
type NoteSubscriberDataModifiedArg struct {
	IMSI                  IMSI
	MSISDN                AddressString
	ForwardingInfoForCSE  *ForwardingInfoForCSE  `ber:"[0],optional"`
	CallBarringInfoForCSE *BarringInfoForCSE     `ber:"[1],optional"`
	ODBInfo               *ODBInfo               `ber:"[2],optional"`
	CAMELSubscriptionInfo *CAMELSubscriptionInfo `ber:"[3],optional"`
	AllInformationSent    bool                   `ber:"[4],null"`
}
