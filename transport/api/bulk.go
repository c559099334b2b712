package api

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/roamlog/roamlog/internal/textfile"
	"github.com/roamlog/roamlog/subscriber"
)

// The bounds of a [Batch] and of its [Tally].
const (
	MaxChanges  = 2000
	MaxRefusals = 20
)

const (
	// batchBytes keeps a batch within the register's bound on a request's body.
	batchBytes = 250 << 10
	// batchesInFlight lets the register decide one batch while others wait for the disk.
	batchesInFlight = 4
)

// Fields holds top-level fields of a profile, as JSON.
type Fields map[subscriber.Field]json.RawMessage

// A Change alters one subscription. What it leaves out stays as it is.
type Change struct {
	IMSI   subscriber.IMSI         `json:"imsi" example:"001010000000001"`
	MSISDN *subscriber.Number      `json:"msisdn,omitempty" doc:"An empty string removes the number."`
	Shared *subscriber.ProfileName `json:"profile,omitempty" doc:"The shared profile. An empty string leaves it, and keeps its values."`
	Auth   *Auth                   `json:"auth,omitempty"`
	Own    Fields                  `json:"own_fields,omitzero" required:"false" doc:"Replaces all profile fields: those not given take the shared profile's value, or else the default."`
	Patch  Fields                  `json:"patch,omitempty" doc:"A merge patch (RFC 7396) of the profile's fields."`

	ICCID    *subscriber.ICCID `json:"iccid,omitempty" doc:"An empty string removes it."`
	LastSeen *LastSeen         `json:"last_seen,omitempty" doc:"For admins, when taking over from another HLR. It fills only what the register does not know."`
}

// LastSeen is where another HLR last had a subscriber, and in which device.
type LastSeen struct {
	Locations []LastLocation  `json:"locations,omitempty" maxItems:"2" nullable:"false"`
	IMEI      subscriber.IMEI `json:"imei,omitempty"`
}

// A LastLocation is the serving node of one domain.
type LastLocation struct {
	Domain   subscriber.Domain   `json:"domain" enum:"cs,ps"`
	Node     subscriber.Node     `json:"node" example:"MSC-1"`
	Protocol subscriber.Protocol `json:"protocol" enum:"gsup"`
	Purged   bool                `json:"purged,omitempty"`
}

// ParsePatch reads a merge patch (RFC 7396) of a [Subscription].
func ParsePatch(text []byte) (c Change, _ error) {
	if err := json.Unmarshal(textfile.Decode(text), &c.Patch); err != nil || c.Patch == nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return c, fmt.Errorf("a patch is a JSON object, and this one is malformed at byte %d", syntax.Offset)
		}
		return c, errors.New("a patch is a JSON object")
	}
	auth, err := take[Auth](c.Patch, "auth")
	if err == nil && auth != nil && *auth == (Auth{}) {
		err = &subscriber.FieldError{Field: "auth", Err: errors.New("keys can be replaced, but not removed")}
	}
	msisdn, badNumber := take[subscriber.Number](c.Patch, "msisdn")
	shared, badName := take[subscriber.ProfileName](c.Patch, "profile")
	iccid, badICCID := take[subscriber.ICCID](c.Patch, "iccid")
	c.Auth, c.MSISDN, c.Shared, c.ICCID = auth, msisdn, shared, iccid
	return c, cmp.Or(err, badNumber, badName, badICCID)
}

// take removes a member from a patch. It returns nil if there is none, and the
// zero T for null.
func take[T any](patch Fields, name subscriber.Field) (*T, error) {
	text, ok := patch[name]
	if !ok {
		return nil, nil
	}
	delete(patch, name)
	value, in := new(T), json.NewDecoder(bytes.NewReader(text))
	in.DisallowUnknownFields()
	if err := in.Decode(value); err != nil {
		return nil, &subscriber.FieldError{Field: string(name), Err: err}
	}
	return value, nil
}

// An Action tells what a batch does with the subscribers that it names.
type Action string

// The values of Action. Subscribers to whom it does not apply are skipped.
const (
	CreateOrUpdate Action = "create_or_update"
	CreateOnly     Action = "create"
	UpdateOnly     Action = "update"
	Withdraw       Action = "delete"
)

// A Batch is many changes, each of which stands or falls alone.
type Batch struct {
	Action  Action   `json:"action" enum:"create_or_update,create,update,delete"`
	DryRun  bool     `json:"dry_run,omitempty" doc:"Tell what each change would do if it came alone, and record nothing."`
	Changes []Change `json:"changes" maxItems:"2000" nullable:"false"`
}

// A Tally counts what became of changes.
type Tally struct {
	Created   int       `json:"created"`
	Changed   int       `json:"changed"`
	Unchanged int       `json:"unchanged"`
	Withdrawn int       `json:"withdrawn"`
	Skipped   int       `json:"skipped" doc:"Those that exist, for create; those that do not, for update and delete."`
	Refused   int       `json:"refused"`
	Refusals  []Refusal `json:"refusals,omitempty" nullable:"false" doc:"The first 20."`
}

// A Refusal tells why a change was not made.
type Refusal struct {
	Index   int             `json:"index" doc:"The change's place, counted from 0."`
	IMSI    subscriber.IMSI `json:"imsi"`
	Field   string          `json:"field" example:"msisdn"`
	Message string          `json:"message"`
}

// Err returns the refusals as an error, or nil if there are none.
func (t Tally) Err() error {
	var all []error
	for _, r := range t.Refusals {
		all = append(all, fmt.Errorf("subscriber %s: %s: %s", r.IMSI, r.Field, r.Message))
	}
	if more := t.Refused - len(all); more > 0 {
		all = append(all, fmt.Errorf("and %d more", more))
	}
	return errors.Join(all...)
}

// add counts a batch whose first change has the given index.
func (t *Tally) add(batch *Tally, first int) {
	t.Created += batch.Created
	t.Changed += batch.Changed
	t.Unchanged += batch.Unchanged
	t.Withdrawn += batch.Withdrawn
	t.Skipped += batch.Skipped
	t.Refused += batch.Refused
	for _, r := range batch.Refusals {
		r.Index += first
		t.Refusals = append(t.Refusals, r)
	}
	slices.SortFunc(t.Refusals, func(a, b Refusal) int { return a.Index - b.Index })
	t.Refusals = t.Refusals[:min(len(t.Refusals), MaxRefusals)]
}

// A Bulk is any number of changes, each for another subscriber.
type Bulk struct {
	Action Action
	DryRun bool
	Count  int
	Change func(index int) Change
	// Progress, unless it is nil, is told how many more are done. Its calls do not overlap.
	Progress func(more int)
}

// Apply sends changes in batches, which take effect in any order. The tally
// counts the batches that were answered, also after an error.
func (c *Client) Apply(ctx context.Context, b Bulk) (total Tally, _ error) {
	var mu sync.Mutex
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(batchesInFlight)
	for next := 0; next < b.Count; {
		first := next
		body, n, err := b.batchFrom(first)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			err = cmp.Or(group.Wait(), err)
			return total, err
		}
		next += n
		group.Go(func() error {
			tally, _, err := call[Tally](ctx, c, request{method: http.MethodPost, path: "/v1/bulk/subscribers", body: body})
			if err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			if total.add(tally, first); b.Progress != nil {
				b.Progress(n)
			}
			return nil
		})
	}
	err := group.Wait()
	return total, err
}

// batchFrom encodes a [Batch] of as many changes as fit, and at least one.
func (b Bulk) batchFrom(first int) (_ json.RawMessage, n int, _ error) {
	body := bytes.NewBuffer(make([]byte, 0, batchBytes+1<<10))
	fmt.Fprintf(body, `{"action":%q,"dry_run":%t,"changes":[`, b.Action, b.DryRun)
	for out := json.NewEncoder(body); first+n < b.Count && n < MaxChanges; n++ {
		before := body.Len()
		if err := out.Encode(b.Change(first + n)); err != nil {
			return nil, 0, err
		}
		if n > 0 && body.Len() > batchBytes {
			body.Truncate(before)
			break
		}
		body.Bytes()[body.Len()-1] = ',' // in place of the newline
	}
	body.Truncate(body.Len() - 1)
	body.WriteString("]}")
	return body.Bytes(), n, nil
}

// Patch changes a subscription by a merge patch (RFC 7396) of its [Subscription].
func (c *Client) Patch(ctx context.Context, imsi subscriber.IMSI, patch json.RawMessage) (*Subscriber, error) {
	sub, _, err := call[Subscriber](ctx, c, request{method: http.MethodPatch, path: subscriberPath(imsi), body: patch})
	return sub, err
}

// FieldsOf returns some fields of a profile. One that is left out there is null.
func FieldsOf(p *subscriber.Profile, names []subscriber.Field) Fields {
	fields := make(Fields, len(names))
	if len(names) == 0 {
		return fields
	}
	var all Fields
	_ = json.Unmarshal([]byte(p.String()), &all) // it is a JSON object
	for _, name := range names {
		if fields[name] = all[name]; all[name] == nil {
			fields[name] = json.RawMessage("null")
		}
	}
	return fields
}

// OwnFields lists the fields that come neither from the shared profile nor
// from the defaults.
func (s *Subscription) OwnFields() []subscriber.Field {
	if s.Shared != "" {
		return s.Own
	}
	defaults, _ := subscriber.Profile{}.Complete() // the defaults are valid
	return s.Unlike(defaults)
}
