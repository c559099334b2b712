package s6a

// An UpdateLocationRequest registers a subscriber at an MME (7.2.3).
type UpdateLocationRequest struct {
	UserName    IMSI                `avp:"1,required"`
	Features    []SupportedFeatures `avp:"628,3gpp,plain"`
	Terminal    TerminalInformation `avp:"1401,3gpp"`
	RATType     RATType             `avp:"1032,3gpp,plain,required"`
	ULRFlags    ULRFlags            `avp:"1405,3gpp,required"`
	VisitedPLMN PLMN                `avp:"1407,3gpp,required"`
}

// A RATType is a radio access technology (TS 29.212, 5.3.31).
type RATType uint32

// The technologies of an MME that access restrictions tell apart.
const (
	EUTRAN      RATType = 1004
	EUTRANNBIoT RATType = 1005
)

// ULRFlags qualify an update (7.3.7).
type ULRFlags uint32

// The flags of an update.
const (
	// ULRSingleRegistration asks that the SGSN be cancelled.
	ULRSingleRegistration ULRFlags = 1 << 0
	// ULRFromMME is clear in the update of an SGSN on S6d.
	ULRFromMME       ULRFlags = 1 << 1
	ULRInitialAttach ULRFlags = 1 << 5
)

// An UpdateLocationAnswer accepts an update (7.2.4).
type UpdateLocationAnswer struct {
	Features []SupportedFeatures `avp:"628,3gpp,plain"`
	ULAFlags uint32              `avp:"1406,3gpp"`
	Data     *SubscriptionData   `avp:"1400,3gpp"`
}

// ULASeparation tells that the HSS keeps the MME and the SGSN apart (7.3.8).
const ULASeparation = 1 << 0

// A CancelLocationRequest has an MME drop a subscriber (7.2.7). Its answer is bare.
type CancelLocationRequest struct {
	UserName         IMSI             `avp:"1,required"`
	CancellationType CancellationType `avp:"1420,3gpp,required"`
	CLRFlags         uint32           `avp:"1638,3gpp,plain"`
}

// A CancellationType tells why (7.3.24).
type CancellationType uint32

// The types that an MME is sent.
const (
	MMEUpdateProcedure     CancellationType = 0
	SubscriptionWithdrawal CancellationType = 2
	InitialAttachProcedure CancellationType = 4
)

// The flags of a cancel (7.3.152).
const (
	// CLRToMME tells a node that is both MME and SGSN which half is meant.
	CLRToMME            = 1 << 0
	CLRReattachRequired = 1 << 1
)

// A PurgeUERequest tells that an MME has dropped its record (7.2.13).
type PurgeUERequest struct {
	UserName IMSI   `avp:"1,required"`
	PURFlags uint32 `avp:"1635,3gpp,plain"`
}

// With one of these, a node that is both MME and SGSN purges one half (7.3.149).
const (
	PURInMME  = 1 << 0
	PURInSGSN = 1 << 1
)

// A PurgeUEAnswer accepts a purge (7.2.14).
type PurgeUEAnswer struct {
	PUAFlags *uint32 `avp:"1442,3gpp"`
}

// PUAFreezeMTMSI asks the MME not to reuse the temporary identity yet (7.3.48).
const PUAFreezeMTMSI = 1 << 0

// A NotifyRequest brings news of a subscriber who has not moved (7.2.17). Its answer
// is bare.
type NotifyRequest struct {
	UserName IMSI                `avp:"1,required"`
	Terminal TerminalInformation `avp:"1401,3gpp"`
	NORFlags uint32              `avp:"1443,3gpp"`
}

// NORSingleRegistration asks that the SGSN be cancelled (7.3.49).
const NORSingleRegistration = 1 << 0
