package gsmmap

// SendParameters is how version 1 fetches triplets, among other things (GSM 09.02).
var SendParameters = Operation[SendParametersArg, SentParameterList]{
	Code: 9, Name: "sendParameters", Timer: TimerM,
	res: form[SentParameterList]{write: func(list *SentParameterList, dst []byte, v Version) ([]byte, error) {
		if len(*list) == 0 {
			return dst, nil
		}
		return form[SentParameterList]{}.append(dst, v, list)
	}},
	errors: map[ErrorCode]versions{UnexpectedDataValue: {V1, V1}, UnknownSubscriber: {V1, V1}, UnidentifiedSubscriber: {V1, V1}},
}

// SendParametersArg is the argument of [SendParameters].
type SendParametersArg struct {
	SubscriberID         SubscriberID
	RequestParameterList []RequestParameter `ber:"size=1..2"`
}

// A SubscriberID has a TMSI only between VLRs.
type SubscriberID struct {
	_    struct{} `ber:"choice"`
	IMSI IMSI     `ber:"[0]"`
	TMSI []byte   `ber:"[1],size=1..4"`
}

// A RequestParameter is something to fetch: IMSI, triplets, subscriber data or Ki.
type RequestParameter int

// RequestAuthenticationSet asks for triplets.
const RequestAuthenticationSet RequestParameter = 1

// ASN1 describes the type to package ber.
func (RequestParameter) ASN1() string { return "enum,range=0..4" }

// SentParameterList is the result of [SendParameters].
type SentParameterList []SentParameter

// A SentParameter has only the alternative that roamlog sends.
type SentParameter struct {
	_                 struct{}               `ber:"choice"`
	AuthenticationSet *AuthenticationTriplet `ber:"[1]"`
}
