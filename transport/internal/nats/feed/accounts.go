package feed

import (
	"errors"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/transport/stream"
)

// Subject permissions cannot keep events from whoever may read a stream: a
// consumer's filter, and the number in a request for a message, travel in the
// payload. Nor can they part the inboxes of stock clients. So the embedded
// server has three kinds of account:
//
//   - The global one, for admins, holds the whole stream, and exports nothing.
//   - The consumers' holds a stream of the same name in which secret events are
//     withheld. Only the register connects to it.
//   - Each consumer token has an empty one, which imports the reading of that.
const consumersAccount = "consumers"

// maxConsumers bounds the JetStream consumers of all consumer tokens together.
const maxConsumers = 1024

// readingSubjects are the requests that read a stream and leave it as it is.
func readingSubjects(register string) []string {
	const api = "$JS.API."
	name := stream.Name(register)
	return []string{
		api + "INFO", api + "STREAM.NAMES", api + "STREAM.LIST", api + "STREAM.INFO." + name, api + "STREAM.MSG.GET." + name,
		api + "CONSUMER.NAMES." + name, api + "CONSUMER.LIST." + name, api + "CONSUMER.INFO." + name + ".*",
		api + "CONSUMER.CREATE." + name, api + "CONSUMER.CREATE." + name + ".>", api + "CONSUMER.DURABLE.CREATE." + name + ".*",
		api + "CONSUMER.DELETE." + name + ".*", api + "CONSUMER.MSG.NEXT." + name + ".*", "$JS.ACK.>",
	}
}

// openConsumersAccount also recovers the stream that an earlier run left.
func openConsumersAccount(s *server.Server, register string) (*server.Account, error) {
	account, isNew := s.LookupOrRegisterAccount(consumersAccount)
	if !isNew && account.JetStreamEnabled() {
		return account, nil
	}
	for _, subject := range readingSubjects(register) {
		if err := account.AddServiceExportWithResponse(subject, server.Streamed, nil); err != nil {
			return nil, err
		}
	}
	if err := errors.Join(account.AddStreamExport(stream.Subjects(register), nil), account.AddStreamExport(stream.CheckpointSubject(register), nil)); err != nil {
		return nil, err
	}
	const unlimited = -1
	return account, account.EnableJetStream(map[string]server.JetStreamAccountLimits{"": {
		MaxMemory: unlimited, MaxStore: unlimited, MaxStreams: unlimited, MaxConsumers: maxConsumers,
		MaxAckPending: unlimited, MemoryMaxStreamBytes: unlimited, StoreMaxStreamBytes: unlimited,
	}}, nil)
}

// consumerUser returns how the holder of a consumer token connects.
func consumerUser(s *server.Server, consumers *server.Account, register string, name events.TokenName) (*server.User, error) {
	account, isNew := s.LookupOrRegisterAccount("token-" + string(events.HashToken(string(name)))) // a name may hold dots
	subjects := readingSubjects(register)
	user := &server.User{Account: account, Permissions: &server.Permissions{Publish: &server.SubjectPermission{Allow: subjects}}}
	if !isNew {
		return user, nil
	}
	for _, subject := range subjects {
		if err := account.AddServiceImport(consumers, subject, subject); err != nil {
			return nil, err
		}
	}
	return user, errors.Join(
		account.AddStreamImport(consumers, stream.Subjects(register), ""),
		account.AddStreamImport(consumers, stream.CheckpointSubject(register), ""),
	)
}
