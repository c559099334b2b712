package replay_test

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/replay"
	"github.com/roamlog/roamlog/subscriber"
)

var writeFixture = flag.Bool("write-fixture", false, "write a further fixture in today's format")

// A fixtureCommand is the events of one command; register-wide ones have no IMSI.
type fixtureCommand struct {
	imsi subscriber.IMSI
	data []events.Data
}

// The subscribers whose first events lie behind the fixture's horizon.
const fixtureHeld, fixtureExpired = "001010000000001", "001010000000003"

// fixtureScript has an event of every type that expireFixture does not record.
func fixtureScript(key *events.MasterKey, profile *subscriber.Profile) []fixtureCommand {
	const (
		a, b, c          = fixtureHeld, "001010000000002", fixtureExpired
		home, away, sgsn = "999010000101", "999020000101", "999010000201"
		cs, ps           = subscriber.CS, subscriber.PS
		visitor          = "001010000000005"
	)
	due := time.Date(2026, 1, 2, 0, 0, 0, 0, time.UTC)
	do := func(imsi subscriber.IMSI, data ...events.Data) fixtureCommand { return fixtureCommand{imsi, data} }
	first := events.Subscription{MSISDN: "999011000001", Profile: profile, Age: 1}
	second := events.Subscription{MSISDN: "999011000003", Profile: profile, Shared: "basic", Age: 2}
	return []fixtureCommand{
		do(c, &events.SubscriberProvisioned{MSISDN: "999011000004", Profile: profile, Age: 4},
			&events.KeysChanged{
				USIM: key.SealKey(c, subscriber.SIMKey{Algorithm: subscriber.XOR3G, K: make([]byte, 16)}),
				GSM:  key.SealKey(c, subscriber.SIMKey{Algorithm: subscriber.COMP128v1, K: make([]byte, 16)}),
			},
			&events.LocationUpdated{Domain: cs, Node: away, MSC: away}),
		do("", &events.ProfileDefined{Name: "basic", Profile: profile}, &events.ProfileDefined{Name: "trial", Profile: profile}),
		do(a, new(events.SubscriberProvisioned(first)), &events.KeysChanged{Sealed: key.Seal(a, subscriber.Keys{K: subscriber.Key{1}, OPc: subscriber.Key{2}})},
			&events.AuthenticationConfigured{AMF: new(subscriber.AMF(0x8000)), SQN: 64}),
		do(a, &events.DeviceChanged{IMEI: "00100000000001"}, &events.LocationUpdated{Domain: cs, Node: home, MSC: home, LMSI: "01020304", IMEI: "00100000000001"}),
		do(a, &events.SubscriptionChanged{Subscription: second, Previous: first, Notify: []subscriber.Domain{cs}}), // event 11
		do(a, &events.OperationCompleted{Operation: events.UpdateData, Domain: cs, Node: home, For: 11}),
		do(a, &events.TraceActivated{Trace: subscriber.Trace{Reference: 7}, Notify: []subscriber.Domain{cs}}), // event 13
		do(a, &events.OperationAbandoned{Operation: events.ActivateTrace, Domain: cs, Node: home, For: 13, Cause: events.Unreachable}),
		do(a, &events.TraceDeactivated{Reference: 7}),
		do(a, &events.Resynchronised{Domain: cs, Node: home, SQN: 320, RaisedTo: 10},
			&events.VectorsIssued{Domain: cs, Node: home, Kind: subscriber.Quintuplets, Count: 2, FirstSQN: 352, LastSQN: 384}),
		do(a, &events.ResynchronisationRefused{Domain: cs, Node: home, Cause: events.WrongAUTS}),
		do(a, &events.AuthenticationFailed{Domain: cs, Node: home, Cause: events.WrongUserResponse, Access: "call"}),
		do(a, &events.ScreeningHit{Rule: events.ImpossibleJourney, Domain: cs, Node: away, Previous: home, Kilometres: 9000, Seconds: 60},
			&events.LocationUpdated{Domain: cs, Node: away, Previous: home, MSC: away, Cancel: events.UpdateProcedure, Supports: subscriber.FeaturesOf(subscriber.SuperCharger).List()}),
		do(a, &events.VLRCancelled{Node: home}),
		do(a, &events.DataRestored{Node: away}),
		do(a, &events.DataNotAccepted{Domain: cs, Node: away}),
		do(a, &events.RoamingHistoryExtended{Domain: cs, Node: away}),
		do(a, &events.EnquiryAnswered{Enquiry: events.SendRoutingInfoForSM, Asker: "999010000301", Disclosed: events.Disclosure{IMSI: true, MSC: away}}),
		do(a, &events.MessageWaitingChanged{Cause: events.MessageNotDelivered, Centre: "999010000301",
			Waiting: events.MessageWaiting{Centres: []subscriber.Node{"999010000301"}, ViaMSC: events.Detached}}),
		do(b, &events.SubscriberProvisioned{MSISDN: "999011000002", Profile: profile, Age: 3}),
		do(b, &events.VectorsWithheld{Domain: ps, Node: sgsn, Cause: events.NoKeys}),
		do(b, &events.LocationUpdateRefused{Domain: cs, Node: away, Cause: events.NotServing}),
		do(b, &events.EnquiryRefused{Enquiry: events.SendRoutingInfo, Cause: events.Deregistered}),
		do(b, &events.LocationUpdated{Domain: ps, Node: sgsn, SGSNAddress: "192.0.2.1"}),
		do(b, &events.DownloadFailed{Domain: ps, Node: sgsn, Cause: events.Aborted}),
		do(b, &events.LocationUpdated{Domain: cs, Node: home, MSC: home}),
		do(b, &events.SubscriberDeregistered{Domain: cs, Node: home, Cause: events.Withdrawn, Cancel: events.SubscriptionWithdraw},
			&events.SubscriberDeregistered{Domain: ps, Node: sgsn, Cause: events.Withdrawn, Cancel: events.SubscriptionWithdraw},
			&events.SubscriberWithdrawn{MSISDN: "999011000002"}),
		do(b, &events.SGSNCancelled{Node: sgsn}),
		do(b, &events.CancelAbandoned{Domain: cs, Node: home, Cause: events.Unreachable}),
		do("", &events.ProfileDeleted{Name: "trial"}),
		do("", &events.TokenIssued{Name: "audit", Role: events.Auditor, Hash: events.HashToken("test")}),
		do("", &events.TokenIssued{Name: "shop", Role: events.Provisioner, Hash: events.HashToken("test too")}),
		do("", &events.TokenRevoked{Name: "shop"}),
		do("", &events.Accessed{Route: "GET /v1/subscribers/{imsi}", Case: "case 1", Subscribers: []subscriber.IMSI{a}}),
		do("", &events.RestartBegan{After: 46, Margin: 1 << 20, LostFrom: due.AddDate(0, 0, -1)}),
		do(a, &events.SubscriberRestored{}, &events.SQNAdvanced{By: 1 << 20}, &events.RoamingHistoryCleared{Cause: events.Restarted, Nodes: []subscriber.Node{away}}),
		do("", &events.ResetOrdered{VLRs: []subscriber.Node{away}, Cause: events.Restarted}),
		do(a, &events.CheckSSForwarded{Node: away}),
		do(a, &events.LocationUpdated{Domain: cs, Node: home, Previous: away, MSC: home, Cancel: events.UpdateProcedure}),
		do(a, &events.BarringPasswordChanged{Digest: key.Digest(a, "1234")}, &events.BarringPasswordChecked{WrongAttempts: 1}),
		do(a, &events.MSPurged{Domain: cs, Node: home}),
		do("", &events.HoldPlaced{Subscriber: b, Reason: "case 2"}),
		do("", &events.HoldReleased{Subscriber: b}),
		do("", &events.ProfileDefined{Name: "later", Profile: profile}),
		do("", &events.ClockStepped{From: due.AddDate(0, 0, -1), To: due, Stopped: true}, &events.ClockConfirmed{}),
		do(a, &events.ICCIDChanged{ICCID: "8900101000000000012"}),

		do(a, &events.LocationUpdated{Domain: subscriber.EPS, Node: "mme1.epc.example", Realm: "epc.example", PLMN: "001-01"}),
		do(a, &events.LocationUpdated{
			Domain: subscriber.EPS, Node: "mme2.epc.example", Previous: "mme1.epc.example", Cancel: events.UpdateProcedure,
			Realm: "epc.example", PLMN: "001-02", PreviousPLMN: "001-01",
		}),
		do(a, &events.MMECancelled{Node: "mme1.epc.example"}),
		do("", &events.ResetOrdered{MMEs: []events.MME{{Host: "mme2.epc.example", Realm: "epc.example"}}, Cause: events.OperatorOrder}),

		// A VLR's, which fold the same in any register.
		do(visitor, &events.ChallengeFailed{Cause: events.WrongUserResponse, HLR: away, RAND: strings.Repeat("01", 16)}),
		do(visitor, &events.VisitorDataChanged{Holding: subscriber.Holding{Profile: profile, MSISDN: "999011000005", Age: "01"}},
			&events.VisitorConfirmed{HLR: away, Location: true, WantsDevice: true, Due: due}),
		do(visitor, &events.VisitorGroupsChanged{Registered: true, CSGs: []subscriber.CSGMembership{{ID: 7}}}),
		do(visitor, &events.VisitorUpdated{Type: events.Attach, VLR: home, MSC: home, LAI: "001-01-1", TMSI: "01020304", Due: due},
			&events.MobilityReportOrdered{Event: "imsi_attach", ServiceKey: 1, SCF: "999010000401", MSISDN: "999011000005", LAI: "001-01-1"}),
		do(visitor, &events.MessageMissed{}),
		do(visitor, &events.PresenceReportOrdered{HLR: away}),
		do("", &events.PeerResetBegan{HLR: away, IMSIs: []subscriber.IMSI{"00101"}}),
		do(visitor, &events.VisitorUnconfirmed{Cause: events.ResetReceived, Location: true}),
		do("", &events.PeerResetEnded{For: 1}),
		do(visitor, &events.VisitorRefused{LAI: "001-01-2", Cause: events.NetworkFailure}),
		do(visitor, &events.VisitorDetached{Cause: events.ImplicitDetach, Due: due}),
		do(visitor, &events.VisitorMovedOn{Cause: events.IdentityRequested, To: away, Due: due}),
		do(visitor, &events.VisitorRemoved{Cause: events.LongSilence, Purge: away, Due: due}),
		do(visitor, &events.TMSIThawed{TMSI: "01020304", Cause: events.LocationCancelled}),

		do("", &events.NodeNamed{Node: home, Label: events.NodeLabel{Name: "North 1", Operator: "Example", Place: "Köln"}, Since: due.AddDate(-1, 0, 0)},
			&events.NodeNamed{Node: home, Label: events.NodeLabel{Name: "North 2"}},
			&events.TokenIssued{Name: "study", Role: events.Analyst, Hash: events.HashToken("test again"), Expires: due}),
	}
}

// The fixture is written in two runs, so that it has a table, a horizon, a
// snapshot, and later events that are only in Pebble's log.
func TestWriteFixture(t *testing.T) {
	if !*writeFixture {
		t.Skip("it runs only with -write-fixture")
	}
	folder := filepath.Join(fixtures, fmt.Sprintf("%02d", len(fixtureFolders(t))+1))
	data := filepath.Join(folder, fixtureData)
	fixtureMust(t, os.MkdirAll(data, 0o755))
	fixtureMust(t, os.WriteFile(filepath.Join(data, "master.key"), []byte(strings.Repeat("01", events.MasterKeySize)+"\n"), 0o600))
	profile, err := subscriber.Profile{}.Complete()
	fixtureMust(t, err)
	for run := range 2 {
		dir, err := replay.Open(t.Context(), data, replay.Options{})
		fixtureMust(t, err)
		key, err := dir.MasterKey("")
		fixtureMust(t, err)
		script := fixtureScript(key, profile)
		for _, c := range script[run*len(script)/2 : (run+1)*len(script)/2] {
			c.record(t, dir)
		}
		if run == 0 {
			expireFixture(t, dir, key)
			source := commands.NewRegister(dir.Journal, dir.Views, commands.Config{})
			fixtureMust(t, dir.Sweep(t.Context(), source))
			fixtureMust(t, source.Close())
		}
		fixtureMust(t, dir.Close())
	}
	_, err = replay.Backup(t.Context(), data, filepath.Join(folder, fixtureBackup), replay.Options{})
	fixtureMust(t, err)
	copied := t.TempDir()
	fixtureMust(t, os.CopyFS(copied, os.DirFS(data)))
	fixtureMust(t, os.WriteFile(filepath.Join(folder, fixtureGolden), readFixture(t, copied), 0o644))
}

// expireFixture expires the script's first three commands, but for a held subscriber's.
func expireFixture(t *testing.T, dir *replay.Directory, key *events.MasterKey) {
	t.Helper()
	fixtureCommand{data: []events.Data{&events.HoldPlaced{Subscriber: fixtureHeld, Reason: "case 1"}}}.record(t, dir)
	_, err := dir.Expire(t.Context(), fixtureGuard{t, dir}, key, time.Date(2026, 1, 1, 0, 6, 0, 0, time.UTC))
	fixtureMust(t, err)
}

// A fixtureGuard records an expiry by the script's clock.
type fixtureGuard struct {
	t   *testing.T
	dir *replay.Directory
}

func (c fixtureGuard) Expire(_ context.Context, expire func(projections.ExpiryExemptions, func(*events.EventsExpired) (uint64, error)) error) error {
	return expire(c.dir.Views.ExpiryExemptions(), func(e *events.EventsExpired) (uint64, error) {
		fixtureCommand{data: []events.Data{e}}.record(c.t, c.dir)
		return c.dir.Journal.Last(), nil
	})
}

func (c fixtureCommand) record(t *testing.T, dir *replay.Directory) {
	t.Helper()
	var records []journal.Record
	at := time.Date(2026, 1, 1, 0, int(dir.Views.Seq()), 0, 1000, time.UTC)
	for i, d := range c.data {
		e := &events.Event{Data: d, Header: events.Header{
			Seq: dir.Views.Seq() + 1, Time: at, Type: events.TypeOf(d), IMSI: c.imsi, More: i < len(c.data)-1,
			Origin: events.Origin{Interface: events.API, Token: events.AdminToken},
		}}
		previous := dir.Views.Registry().Seq
		if c.imsi != "" {
			sub := dir.Views.Subscriber(c.imsi)
			e.Version, previous = sub.Version+1, sub.Seq
		}
		encoded, err := events.Append(nil, e)
		fixtureMust(t, err)
		fixtureMust(t, dir.Views.Replay(e))
		records = append(records, journal.Record{Seq: e.Seq, Previous: previous, Event: encoded})
	}
	fixtureMust(t, dir.Journal.Append(records))
}
