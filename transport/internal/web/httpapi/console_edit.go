package httpapi

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/idtext"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/api"
)

// formLocks keep a change from coming between the check of a revision and the save.
type formLocks struct {
	subscriptions sync.Mutex
	// The public routes hold profiles for reading: they need not wait for each other.
	profiles sync.RWMutex
	// importing is set while a file is held in memory.
	importing atomic.Bool
}

// A revision is a digest of all that a form can change. A form is open for minutes, so
// it sends back the revision that it was filled from, and the register saves it only
// if that is still the current one. What does not exist has the empty revision.
type revision string

func revisionOf(parts ...any) revision {
	text, _ := json.Marshal(parts) // plain data
	return revision(fmt.Sprintf("%.16x", sha256.Sum256(text)))
}

// subscriptionRevision leaves out locations and the SQN, which traffic changes.
func subscriptionRevision(sub *projections.Subscriber) revision {
	if !sub.Subscribed() {
		return ""
	}
	sealed := sub.SIMKeys()
	return revisionOf(subscriptionOf(sub), sub.Auth.AMF, sealed.Sealed[:], fmt.Sprint(sealed.USIM, sealed.GSM))
}

// stale refuses a form that was filled from another revision than the current one.
func stale(sent revision, field, what string) error {
	if sent == "" {
		return atFault(http.StatusConflict, "body."+field, what+" exists already")
	}
	return atFault(http.StatusPreconditionFailed, "body.revision", what+" has changed since the form was opened")
}

// A consoleSubscription fills the form of a subscriber.
type consoleSubscription struct {
	IMSI           subscriber.IMSI        `json:"imsi"`
	MSISDN         subscriber.Number      `json:"msisdn"`
	ICCID          subscriber.ICCID       `json:"iccid"`
	Shared         subscriber.ProfileName `json:"profile"`
	Own            []subscriber.Field     `json:"own"`
	Fields         *subscriber.Profile    `json:"fields"`
	Authentication *api.Authentication    `json:"authentication,omitempty"`
	Revision       revision               `json:"revision"`
}

func (s *server) consoleSubscription(ctx context.Context, in *IMSIParam) (*answer[consoleSubscription], error) {
	if err := in.check(); err != nil {
		return nil, err
	}
	sub, err := s.Queries.Subscriber(ctx, in.IMSI)
	if err != nil {
		return nil, s.failure(err)
	}
	if !sub.Subscribed() {
		return nil, unknownSubscriber(in.IMSI)
	}
	own := append([]subscriber.Field{}, new(subscriptionOf(sub)).OwnFields()...)
	shown := consoleSubscription{sub.IMSI, sub.MSISDN, sub.ICCID, sub.Shared, own, sub.Profile, authenticationOf(sub), subscriptionRevision(sub)}
	return recordAndAnswer(ctx, s, shown, sub.IMSI)
}

type consoleSaved struct {
	IMSI   subscriber.IMSI          `json:"imsi"`
	Result commands.ProvisionResult `json:"result"`
}

func (s *server) consoleSaveSubscription(ctx context.Context, in *struct{ RawBody []byte }) (*answer[consoleSaved], error) {
	var form struct {
		api.Change
		Revision revision `json:"revision"`
	}
	if err := decodeStrictly(in.RawBody, &form); err != nil {
		return nil, atFault(http.StatusBadRequest, "body", err.Error())
	}
	if form.LastSeen != nil {
		return nil, atFault(http.StatusUnprocessableEntity, "body.last_seen", "a form sets no location")
	}
	if err := cmp.Or(readAsTyped(&form.Change), inField("imsi", s.rangeCheck(ctx)(form.IMSI))); err != nil {
		return nil, s.failure(err)
	}
	// The command's own condition is the age, which keys and the ICCID leave as it is.
	s.forms.subscriptions.Lock()
	defer s.forms.subscriptions.Unlock()
	sub, err := s.Queries.Subscriber(ctx, form.IMSI)
	if err != nil {
		return nil, s.failure(err)
	}
	overtook := stale(form.Revision, "imsi", "subscriber "+string(form.IMSI))
	if subscriptionRevision(sub) != form.Revision {
		return nil, overtook
	}
	c, err := amend(sub, &form.Change)
	if err != nil {
		return nil, s.failure(err)
	}
	result, err := s.Register.Provision(ctx, callerOf(ctx).origin(), c)
	switch {
	case overtaken(err):
		return nil, overtook
	case err != nil:
		return nil, s.failure(err)
	}
	return &answer[consoleSaved]{consoleSaved{form.IMSI, result}}, nil
}

// readAsTyped reads identifiers and keys in all the spellings that flags and files may have.
func readAsTyped(c *api.Change) (err error) {
	if c.IMSI, err = idtext.IMSI(string(c.IMSI)); err != nil {
		return inField("imsi", err)
	}
	auth := cmp.Or(c.Auth, new(api.Auth))
	return cmp.Or(
		respell("msisdn", c.MSISDN, idtext.MSISDN), respell("iccid", c.ICCID, idtext.ICCID),
		respell("auth.k", &auth.K, idtext.Key), respell("auth.opc", &auth.OPc, idtext.Key), respell("auth.op", &auth.OP, idtext.Key),
		respell("auth.ki_2g", &auth.Ki2G, idtext.Key), respell("auth.amf", &auth.AMF, idtext.AMF),
	)
}

// respell replaces a value, if there is one, with its plain form.
func respell[T, Plain ~string](field string, value *T, read func(string) (Plain, error)) error {
	if value == nil || *value == "" {
		return nil
	}
	plain, err := read(string(*value))
	*value = T(plain)
	return inField(field, err)
}

// A consoleProfile fills the form of a shared profile.
type consoleProfile struct {
	api.ProfileSummary
	Fields   *subscriber.Profile `json:"fields"`
	Revision revision            `json:"revision"`
}

func profileRevision(p *subscriber.Profile) revision {
	if p == nil {
		return ""
	}
	return revisionOf(p)
}

func (s *server) consoleProfile(ctx context.Context, in *ProfileParam) (*answer[consoleProfile], error) {
	found, err := s.getProfile(ctx, in)
	if err != nil {
		return nil, err
	}
	p := &found.Body
	return &answer[consoleProfile]{consoleProfile{p.ProfileSummary, &p.Profile, profileRevision(&p.Profile)}}, nil
}

func (s *server) consoleSaveProfile(ctx context.Context, in *struct{ RawBody []byte }) (*answer[api.ProfileChange], error) {
	var form struct {
		Name     subscriber.ProfileName `json:"name"`
		Fields   api.Fields             `json:"fields"`
		Revision revision               `json:"revision"`
	}
	if err := decodeStrictly(in.RawBody, &form); err != nil {
		return nil, atFault(http.StatusBadRequest, "body", err.Error())
	}
	wanted, err := profileOf(form.Fields)
	if err != nil {
		return nil, s.failure(err)
	}
	s.forms.profiles.Lock()
	defer s.forms.profiles.Unlock()
	p, err := s.Queries.SharedProfile(ctx, form.Name)
	if err != nil {
		return nil, s.failure(err)
	}
	if profileRevision(p.Profile) != form.Revision {
		return nil, stale(form.Revision, "name", "the profile "+string(form.Name))
	}
	change, err := s.defineProfile(ctx, form.Name, wanted)
	if err != nil {
		return nil, err
	}
	return &answer[api.ProfileChange]{change}, nil
}
