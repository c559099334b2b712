package gsmmap

var _ = cover(coverage{
	parameters: map[string]parameter{
		"SendAuthenticationInfoArg":      argOf(SendAuthenticationInfo),
		"SendAuthenticationInfoRes":      resOf(SendAuthenticationInfo),
		"AuthenticationFailureReportArg": argOf(AuthenticationFailureReport),
		"AuthenticationFailureReportRes": resOf(AuthenticationFailureReport),
		"SendParametersArg":              argOf(SendParameters),
		"SendParametersRes":              resOf(SendParameters),
		"ActivateTraceModeArg":           argOf(ActivateTraceMode),
		"ActivateTraceModeRes":           resOf(ActivateTraceMode),
		"DeactivateTraceModeArg":         argOf(DeactivateTraceMode),
		"DeactivateTraceModeRes":         resOf(DeactivateTraceMode),
	},
	enumerated: map[string]any{"vlr": RequestingVLR, "sgsn": RequestingSGSN},
	v2Paths: map[string][2]string{
		"SendAuthenticationInfoArg": {"value", "imsi"},
		"SendAuthenticationInfoRes": {"", "authenticationsetlist.tripletlist"},
	},
	tsharkNames: map[string]string{"requestparameterlist": "requestparameter"},
	messages: func(add addMessages) {
		info, report := int(SendAuthenticationInfo.Code), int(AuthenticationFailureReport.Code)
		triplets := AuthenticationSetList{TripletList: []AuthenticationTriplet{*populated[AuthenticationTriplet]()}}
		add("SendAuthenticationInfoArg", InfoRetrieval, V2, V3, info, populated[SendAuthenticationInfoArg]())
		add("SendAuthenticationInfoRes", InfoRetrieval, V3, V3, info, populated[SendAuthenticationInfoRes]())
		add("SendAuthenticationInfoRes", InfoRetrieval, V2, V3, info, &SendAuthenticationInfoRes{AuthenticationSetList: triplets})
		add("AuthenticationFailureReportArg", AuthenticationFailureReportContext, V3, V3, report, populated[AuthenticationFailureReportArg]())
		add("AuthenticationFailureReportRes", AuthenticationFailureReportContext, V3, V3, report, populated[Extensions]())
		add("ActivateTraceModeArg", Tracing, V1, V3, int(ActivateTraceMode.Code), populated[ActivateTraceModeArg]())
		add("ActivateTraceModeRes", Tracing, V3, V3, int(ActivateTraceMode.Code), populated[ActivateTraceModeRes]())
		add("DeactivateTraceModeArg", Tracing, V1, V3, int(DeactivateTraceMode.Code), populated[DeactivateTraceModeArg]())
		add("DeactivateTraceModeRes", Tracing, V3, V3, int(DeactivateTraceMode.Code), populated[DeactivateTraceModeRes]())
		add("SendParametersArg", InfoRetrieval, V1, V1, int(SendParameters.Code), &SendParametersArg{SubscriberID{IMSI: imsi}, []RequestParameter{RequestAuthenticationSet}})
	},
})
