// Package subscriber is the vocabulary of the register: the identifiers of
// TS 23.003, the subscription profile of TS 23.008, and their validation. It imports
// nothing else of roamlog.
//
// Each identifier has a type of its own, and a Parse function where outside text
// becomes one. A [Profile] is what an operator provisions. [Profile.Complete]
// checks it and gives it a canonical form, so that equal subscriptions are equal
// values and can be shared. [Profile.For] then selects what one serving node is
// sent, and a [Holding] is the same data as a VLR keeps it.
package subscriber
