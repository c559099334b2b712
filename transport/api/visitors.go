package api

import (
	"context"
	"net/http"
	"time"

	"github.com/roamlog/roamlog/events"
	"github.com/roamlog/roamlog/subscriber"
)

// A Visitor is what a VLR's record has beyond the subscription and the location.
type Visitor struct {
	HLR     subscriber.Node `json:"hlr,omitempty" example:"999010000001"`
	SGSN    subscriber.Node `json:"sgsn,omitempty" doc:"The SGSN through which it updates."`
	OldTMSI subscriber.TMSI `json:"old_tmsi,omitempty" doc:"It is valid until the device has used the new one."`

	ConfirmedByRadioContact bool `json:"confirmed_by_radio_contact"`
	DataConfirmedByHLR      bool `json:"data_confirmed_by_hlr"`
	LocationConfirmedInHLR  bool `json:"location_confirmed_in_hlr"`

	Attached       bool         `json:"attached"`
	Connected      bool         `json:"connected,omitempty" doc:"It is in radio contact."`
	Dormant        bool         `json:"dormant,omitempty" doc:"It has moved to another VLR."`
	CancelReceived bool         `json:"cancel_received,omitempty"`
	MessagesWait   bool         `json:"messages_wait,omitempty" doc:"Its HLR is told when it is next heard."`
	Refused        events.Cause `json:"refused,omitempty" doc:"Why it has no service in its location area."`
	Restricted     bool         `json:"restricted,omitempty" doc:"The HLR restricts roaming due to an unsupported feature."`
	Due            time.Time    `json:"due,omitzero" required:"false" doc:"When silence detaches it or, if it is detached, purges it."`

	PeriodicSeconds uint64                     `json:"periodic_seconds,omitempty" doc:"Its extended periodic timer."`
	Age             subscriber.AgeIndicator    `json:"age,omitempty" doc:"Super-Charger's age indicator."`
	CSSRegistered   bool                       `json:"css_registered,omitempty"`
	CSGs            []subscriber.CSGMembership `json:"csgs,omitempty" doc:"Its groups from the CSS. Those of the HLR take precedence."`
}

// A VisitorID has one of its fields.
type VisitorID struct {
	IMSI subscriber.IMSI `json:"imsi,omitempty" example:"001010000000001"`
	TMSI subscriber.TMSI `json:"tmsi,omitempty" doc:"In place of imsi: 8 hexadecimal digits."`
}

// A Cell tells where and how a device is heard.
type Cell struct {
	LAI    subscriber.LocationArea `json:"lai,omitempty" example:"001-01-1" doc:"MCC-MNC-LAC. A location update needs it."`
	MSC    subscriber.Number       `json:"msc,omitempty" doc:"Default: the VLR's --msc."`
	Access subscriber.Access       `json:"access,omitempty" enum:"geran,utran,gan,i_hspa_evolution,e_utran,nb_iot" doc:"Default: whichever of geran and utran is allowed."`
	CSG    *int                    `json:"csg,omitempty" minimum:"0" maximum:"134217727" doc:"The group of a closed cell."`
}

// A LocationUpdate begins an update or, with Procedure, answers what that has asked.
type LocationUpdate struct {
	VisitorID
	Cell
	PreviousLAI subscriber.LocationArea `json:"previous_lai,omitempty" doc:"The area that the SIM has stored."`
	Type        events.UpdateType       `json:"type,omitempty" enum:"normal,periodic,attach" doc:"Default: normal."`
	IMEI        subscriber.IMEI         `json:"imei,omitempty" doc:"An IMEI or an IMEISV."`
	SGSN        subscriber.Number       `json:"sgsn,omitempty" doc:"The SGSN that sends the update over Gs, and has authenticated the device."`
	LowPriority bool                    `json:"low_priority,omitempty" doc:"The device is configured for low access priority."`
	CKSN        *int                    `json:"cksn,omitempty" minimum:"0" maximum:"7" doc:"The number of the keys that the device has. If they are the VLR's, a device with a TMSI is not challenged, and the MSC must begin ciphering before it accepts."`

	Procedure  string `json:"procedure,omitempty" doc:"From the result that asked for imsi, imei, or one of the next three."`
	RES        Secret `json:"res,omitempty" doc:"RES or SRES, in hexadecimal digits."`
	AUTS       string `json:"auts,omitempty" doc:"The SIM's answer to a stale challenge: 28 hexadecimal digits."`
	MACFailure bool   `json:"mac_failure,omitempty" doc:"The SIM has refused the challenge's signature."`
}

// A RadioContact is an authenticated one that is no location update, such as a call.
type RadioContact struct {
	VisitorID
	Cell
	Established bool `json:"established,omitempty" doc:"It lasts until one without this field. Meanwhile there is no implicit detach."`
	Released    bool `json:"released,omitempty" doc:"It is only the end of an established one, and attaches nobody."`
}

// A Detach is an IMSI detach.
type Detach struct {
	VisitorID
	Implicit bool `json:"implicit,omitempty" doc:"It is an SGSN's timer that has run out."`
}

// An UpdateOutcome is the kind of an [UpdateResult].
type UpdateOutcome string

// The values of UpdateOutcome.
const (
	Accepted              UpdateOutcome = "accepted"
	Rejected              UpdateOutcome = "rejected"
	IdentityRequest       UpdateOutcome = "identity_request"
	AuthenticationRequest UpdateOutcome = "authentication_request"
)

// An UpdateResult ends a location update or a radio contact, or names its next step.
type UpdateResult struct {
	Result UpdateOutcome `json:"result" enum:"accepted,rejected,identity_request,authentication_request"`

	IMSI            subscriber.IMSI   `json:"imsi,omitempty"`
	TMSI            subscriber.TMSI   `json:"tmsi,omitempty" example:"1a2b3c4d"`
	PeriodicSeconds int               `json:"periodic_seconds,omitempty" doc:"A periodic timer that is longer than T3212."`
	Trace           *subscriber.Trace `json:"trace,omitempty" doc:"The trace that the MSC is to run."`
	CheckSS         bool              `json:"check_ss,omitempty" doc:"The subscriber is to be told to check its supplementary services."`
	CK              Secret            `json:"ck,omitempty" doc:"The keys of the challenge that was met: ck and ik, or kc."`
	IK              Secret            `json:"ik,omitempty"`
	Kc              Secret            `json:"kc,omitempty"`
	CKSN            *int              `json:"cksn,omitempty" doc:"The number of the challenge, or of the keys."`

	Cause          int          `json:"cause,omitempty" doc:"The reject cause of TS 24.008, 10.5.3.6."`
	Reason         events.Cause `json:"reason,omitempty"`
	BackOffSeconds int          `json:"back_off_seconds,omitempty" doc:"T3246, under congestion."`

	Procedure string `json:"procedure,omitempty" doc:"To be sent with the answer, within 30 seconds."`
	Identity  string `json:"identity,omitempty" enum:"imsi,imeisv"`
	RAND      string `json:"rand,omitempty"`
	AUTN      string `json:"autn,omitempty" doc:"Absent from a challenge of GSM."`
}

// A RoamingNumber is one that a call has arrived for.
type RoamingNumber struct {
	MSRN subscriber.Number `json:"msrn"`
}

// An IncomingCall tells an MSC whom a call is for.
type IncomingCall struct {
	VisitorID
	State        string                    `json:"state" enum:"idle,busy,unheard,detached,restricted_area,purged"`
	Page         []subscriber.LocationArea `json:"page,omitempty" doc:"Where to page. If it is absent, everywhere."`
	RoamingRetry bool                      `json:"roaming_retry,omitempty" doc:"The visitor has been cancelled since: the GMSC should ask the HLR again."`

	GMSC          subscriber.Number `json:"gmsc,omitempty" doc:"The GMSC, if it supports MT roaming retry. Resume Call Handling goes there."`
	CallReference string            `json:"call_reference,omitempty" doc:"That GMSC's reference, in hexadecimal digits."`
	ForwardTo     subscriber.Number `json:"forward_to,omitempty" doc:"The visitor has moved: relay the call to this roaming number of its new VLR."`
}

// An UnansweredPage names a visitor whom an MSC has paged in vain for a call.
type UnansweredPage struct {
	IMSI subscriber.IMSI `json:"imsi" example:"001010000000001"`
}

// Groups are a subscriber's closed subscriber groups in a CSS.
type Groups struct {
	CSGs []subscriber.CSGMembership `json:"csgs" maxItems:"50" nullable:"false"`
}

func post[T any](ctx context.Context, c *Client, path string, body any) (*T, error) {
	answer, _, err := call[T](ctx, c, request{method: http.MethodPost, path: path, body: body})
	return answer, err
}

// UpdateLocation gives a VLR a location update, or the answer that one waits for.
// A reject is a result, and no error.
func (c *Client) UpdateLocation(ctx context.Context, u LocationUpdate) (*UpdateResult, error) {
	return post[UpdateResult](ctx, c, "/v1/vlr/location-updates", &u)
}

// RadioContact tells a VLR that it has heard a visitor.
func (c *Client) RadioContact(ctx context.Context, contact RadioContact) (*UpdateResult, error) {
	return post[UpdateResult](ctx, c, "/v1/vlr/radio-contacts", &contact)
}

// Detach marks a VLR's visitor as detached.
func (c *Client) Detach(ctx context.Context, d Detach) error {
	_, err := post[struct{}](ctx, c, "/v1/vlr/detaches", &d)
	return err
}

// Purge deletes a VLR's record or, if it is purged already, frees its TMSI.
func (c *Client) Purge(ctx context.Context, who VisitorID) error {
	_, err := post[struct{}](ctx, c, "/v1/vlr/purges", &who)
	return err
}

// MissMessage tells a VLR that a short message could not reach a visitor.
func (c *Client) MissMessage(ctx context.Context, who VisitorID) error {
	_, err := post[struct{}](ctx, c, "/v1/vlr/missed-messages", &who)
	return err
}

// IncomingCall gives a roaming number back to its VLR.
func (c *Client) IncomingCall(ctx context.Context, msrn subscriber.Number) (*IncomingCall, error) {
	return post[IncomingCall](ctx, c, "/v1/vlr/incoming-calls", &RoamingNumber{msrn})
}

// UnansweredPage asks a VLR what becomes of a call whose subscriber has not answered.
func (c *Client) UnansweredPage(ctx context.Context, imsi subscriber.IMSI) (*IncomingCall, error) {
	return post[IncomingCall](ctx, c, "/v1/vlr/unanswered-pages", &UnansweredPage{imsi})
}

// PutGroups replaces a subscriber's groups in a CSS. [Client.Delete] withdraws them.
func (c *Client) PutGroups(ctx context.Context, imsi subscriber.IMSI, groups []subscriber.CSGMembership) error {
	body := &Groups{append([]subscriber.CSGMembership{}, groups...)}
	_, _, err := call[Groups](ctx, c, request{method: http.MethodPut, path: subscriberPath(imsi) + "/csgs", body: body})
	return err
}
