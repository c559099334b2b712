package gsmmap

var _ = cover(coverage{
	messages: func(add addMessages) {
		add("NoteSubscriberDataModifiedArg", SubscriberDataModificationNotification, V3, V3, int(NoteSubscriberDataModified.Code), populated[NoteSubscriberDataModifiedArg]())
	},
	parameters: map[string]parameter{"NoteSubscriberDataModifiedArg": argOf(NoteSubscriberDataModified)},
})
