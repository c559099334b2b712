package gsmmap

var _ = cover(coverage{
	parameters: map[string]parameter{
		"DeleteSubscriberDataArg": argOf(DeleteSubscriberData), "DeleteSubscriberDataRes": resOf(DeleteSubscriberData),
		"RestoreDataArg": argOf(RestoreData), "RestoreDataRes": resOf(RestoreData),
	},
	enumerated:  map[string]any{"zoneCodesConflict": ZoneCodesConflict},
	tsharkNames: map[string]string{"contextidlist": "contextid", "lsaidentitylist": "lsaidentity"},
	messages: func(add addMessages) {
		remove, restore := int(DeleteSubscriberData.Code), int(RestoreData.Code)
		everything := populated[DeleteSubscriberDataArg]()
		everything.EPSSubscriptionDataWithdraw = nil
		add("DeleteSubscriberDataArg", SubscriberDataMngt, V1, V3, remove, everything)
		add("DeleteSubscriberDataArg", SubscriberDataMngt, V3, V3, remove, &DeleteSubscriberDataArg{
			IMSI:                         imsi,
			GPRSSubscriptionDataWithdraw: ContextsWithdraw{ContextIDList: []ContextID{7}},
			LSAInformationWithdraw:       LSAInformationWithdraw{LSAIdentityList: []LSAIdentity{{1, 2, 3}}},
		})
		add("DeleteSubscriberDataRes", SubscriberDataMngt, V2, V3, remove, populated[DeleteSubscriberDataRes]())
		add("RestoreDataArg", NetworkLocUp, V2, V3, restore, populated[RestoreDataArg]())
		add("RestoreDataRes", NetworkLocUp, V2, V3, restore, populated[RestoreDataRes]())
	},
})
