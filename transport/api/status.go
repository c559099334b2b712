package api

import (
	"context"
	"net/http"
	"time"

	"github.com/roamlog/roamlog/events"
)

// The headers of every answer that a standby gives under /v1. They are the fields of a [Lag].
const (
	BehindHeader = "Roamlog-Behind"
	AsOfHeader   = "Roamlog-As-Of"
	ActiveHeader = "Roamlog-Active"
)

// A Lag tells how far a standby is behind.
type Lag struct {
	// Events is how many it knows that it lacks.
	Events uint64
	// AsOf is when it last had all that the active member had. It is zero if it
	// has not since it started.
	AsOf time.Time
	// Active is the URL of the active member, or "" if it knows of none.
	Active string
}

// A MemberState is a member's part in a register.
type MemberState string

// The states. A single machine is active.
const (
	Active  MemberState = "active"
	Standby MemberState = "standby"
	Silent  MemberState = "silent"
)

// A Member is one of the machines that make a register.
type Member struct {
	Name     string      `json:"name"`
	URL      string      `json:"url"`
	Self     bool        `json:"self,omitempty" doc:"Set on the member that answers."`
	State    MemberState `json:"state" enum:"active,standby,silent"`
	Epoch    uint64      `json:"epoch" doc:"Number of the latest takeover that it knows of."`
	Events   uint64      `json:"events" doc:"Number of the last event in its journal."`
	Behind   uint64      `json:"behind" doc:"Events that it lacked when it was last heard."`
	Heard    time.Time   `json:"heard"`
	Trouble  string      `json:"trouble,omitempty"`
	Isolated bool        `json:"isolated,omitempty" doc:"Set while it cannot reach the signalling network."`
	Differs  string      `json:"differs,omitempty" doc:"The flags, separated by commas, whose values differ from those of the member that answers."`
}

// A Status is a register as one of its members sees it.
type Status struct {
	Register        string   `json:"register"`
	Role            string   `json:"role"`
	Replicas        int      `json:"replicas" doc:"Copies of the replicated log; 0 on a single machine."`
	Subscribers     int      `json:"subscribers"`
	Owed            int      `json:"owed" doc:"Pending operations: those that nodes have yet to acknowledge."`
	Unpublished     uint64   `json:"unpublished" doc:"Events that the consumers' stream lacks; 0 on a standby."`
	StreamTrouble   string   `json:"stream_trouble,omitempty"`
	SpooledAccesses int      `json:"spooled_accesses" doc:"Readings of this member that have yet to enter the access log."`
	Members         []Member `json:"members"`
	Storage         Storage  `json:"storage"`

	Links       []Link        `json:"links,omitempty" nullable:"false" doc:"The M3UA associations and GSUP nodes of the member that answers."`
	Unreachable []Destination `json:"unreachable,omitempty" nullable:"false" doc:"Destinations that are configured or have sent traffic, and that it cannot reach."`

	OvertakenConsumers []OvertakenConsumer `json:"overtaken_consumers,omitempty" nullable:"false" doc:"Durable consumers that have missed events."`

	FailedJobs       []FailedJob          `json:"failed_jobs,omitempty" nullable:"false" doc:"Background jobs that keep failing."`
	ClockStep        *events.ClockStepped `json:"clock_step,omitempty" doc:"A step that the clock has made within the last day, unless it has been confirmed."`
	ExpiryWaitsUntil time.Time            `json:"expiry_waits_until,omitzero" required:"false" doc:"Set while retention holds events back that it would delete."`
}

// A FailedJob is a background job that the register keeps starting again.
type FailedJob struct {
	Name  string    `json:"name"`
	Since time.Time `json:"since"`
	Error string    `json:"error"`
}

// An OvertakenConsumer is a durable consumer of the stream that was too slow for
// the stream's limits. It is listed until an hour after it has read on.
type OvertakenConsumer struct {
	Name   string `json:"name"`
	Missed uint64 `json:"missed" doc:"At least so many of its events were discarded before it got them."`
}

// Status returns the register's members, with their roles and lag.
func (c *Client) Status(ctx context.Context) (*Status, error) {
	status, _, err := call[Status](ctx, c, request{method: http.MethodGet, path: "/v1/status"})
	return status, err
}

// A Handover names the standby that is to become active.
type Handover struct {
	To string `json:"to,omitempty" maxLength:"128" doc:"By default, the one that is furthest on."`
}

// Handover has the active member, which c must address, give its role to a standby.
// It returns once that is active.
func (c *Client) Handover(ctx context.Context, h Handover) (*Status, error) {
	status, _, err := call[Status](ctx, c, request{method: http.MethodPost, path: "/v1/handover", body: &h})
	return status, err
}
