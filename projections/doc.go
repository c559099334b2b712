// Package projections folds events into views, and answers queries on them.
//
// A fold is a pure function of a record and its next event ([Subscriber.Fold]).
// The same fold serves a command, a replay and a question about the past, so
// those cannot disagree. Each file holds the fold of one subject.
//
// The present is in memory. [Views] hold every subscriber's packed record, the
// register-wide [Registry], and what is derived from the records, such as whom
// each serving node holds. A snapshot saves them, so that a start need not replay
// the whole journal.
//
// The past is folded again from the journal for each question ([Queries]), helped
// by an [Index] on disk. Where events have expired, a baseline stands in for them.
// Baselines belong to the journal. Everything else here can be deleted, and comes
// out the same when it is rebuilt.
package projections
