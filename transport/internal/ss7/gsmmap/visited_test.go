package gsmmap

var _ = cover(coverage{
	parameters: map[string]parameter{
		"TMSI":                  argOf(SendIdentification),
		"SendIdentificationArg": argOf(SendIdentification), "SendIdentificationRes": resOf(SendIdentification),
		"NoteMM-EventArg": argOf(NoteMMEvent), "NoteMM-EventRes": resOf(NoteMMEvent),
		"UpdateVcsgLocationArg": argOf(UpdateVCSGLocation), "UpdateVcsgLocationRes": resOf(UpdateVCSGLocation),
		"CancelVcsgLocationArg": argOf(CancelVCSGLocation), "CancelVcsgLocationRes": resOf(CancelVCSGLocation),
	},
	v2Paths: map[string][2]string{
		"TMSI":                  {"value", "tmsi"},
		"SendIdentificationRes": {"authenticationsetlist", "authenticationsetlist.tripletlist"},
	},
	messages: func(add addMessages) {
		identify := int(SendIdentification.Code)
		add("SendIdentificationArg", InterVLRInfoRetrieval, V2, V3, identify, populated[SendIdentificationArg]())
		add("SendIdentificationRes", InterVLRInfoRetrieval, V3, V3, identify, populated[SendIdentificationRes]())
		add("SendIdentificationRes", InterVLRInfoRetrieval, V2, V3, identify, &SendIdentificationRes{
			IMSI:                   imsi,
			AuthenticationSetList:  AuthenticationSetList{TripletList: []AuthenticationTriplet{*populated[AuthenticationTriplet]()}},
			CurrentSecurityContext: CurrentSecurityContext{GSMSecurityContextData: populated[GSMSecurityContextData]()},
		})
		add("NoteMM-EventArg", MMEventReporting, V3, V3, int(NoteMMEvent.Code), populated[NoteMMEventArg]())
		add("NoteMM-EventRes", MMEventReporting, V3, V3, int(NoteMMEvent.Code), populated[Extensions]())
		add("UpdateVcsgLocationArg", VCSGLocationUpdate, V3, V3, int(UpdateVCSGLocation.Code), populated[UpdateVCSGLocationArg]())
		add("UpdateVcsgLocationRes", VCSGLocationUpdate, V3, V3, int(UpdateVCSGLocation.Code), populated[UpdateVCSGLocationRes]())
		add("CancelVcsgLocationArg", VCSGLocationCancel, V3, V3, int(CancelVCSGLocation.Code), populated[CancelVCSGLocationArg]())
		add("CancelVcsgLocationRes", VCSGLocationCancel, V3, V3, int(CancelVCSGLocation.Code), populated[Extensions]())
	},
})
