package m3ua

import (
	"cmp"
	"errors"
	"log/slog"
	"time"

	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

// Config describes a [Node]. Every field is optional.
type Config struct {
	// PointCode is our own.
	PointCode PointCode
	// NetworkIndicator and Variant hold for each peer and connection that has
	// none of its own.
	NetworkIndicator NetworkIndicator
	Variant          Variant

	// Listen holds URLs of the form tcp://HOST:PORT or sctp://ADDR[,ADDR]:PORT.
	Listen []string
	// Connect holds URLs of the same form, to attach to. Their query parameters
	// give what the fields of a [Peer] give for a listener:
	//
	//	name      what routes and logs call the connection
	//	local     our own ADDR[,ADDR]:PORT
	//	dpc       point code for messages that have no route
	//	opc       our own point code on this connection
	//	rc        routing contexts, separated by commas
	//	ni        network indicator
	//	na        network appearance
	//	mode      traffic mode
	//	aspid     ASP identifier
	//	role      asp, which is the default, or gateway
	//	exchange  single or double
	//	register  true to register a routing key
	//	variant   itu or ansi
	Connect []string
	// Peers are who may connect to the listeners. With none anybody may, with
	// any point code and routing context, but only on loopback.
	Peers []Peer

	Timers
	// MaxAssociations bounds those that the listeners hold together. Further
	// ones are closed at once. The default is 256.
	MaxAssociations int
	// Switch, unless nil, decides whether the node takes traffic.
	Switch *Switch

	Trace  *trace.File
	Faults *faults.Reporter
	Log    *slog.Logger
}

// Timers are those of every association. A zero field takes its default.
type Timers struct {
	// Heartbeat is how long a peer may be quiet before it is sent BEAT, by
	// default 3 s. Traffic avoids a peer that has left two unanswered, which is
	// at most four times this long after its last message.
	Heartbeat time.Duration
	// AckTimeout is T(ack), by default 2 s.
	AckTimeout time.Duration
	// Audit is how often we ask after destinations and subsystems that are not
	// available, by default every 10 s.
	Audit time.Duration

	// The rest are SCTP's (RFC 9260, 16). Their defaults are the kernel's.
	RTOInitial, RTOMin, RTOMax      time.Duration
	SCTPHeartbeat, SACKDelay        time.Duration
	PathRetries, AssociationRetries uint16
}

func (t *Timers) complete() error {
	const maxSACKDelay = 500 * time.Millisecond // RFC 9260, 6.2
	var errs []error
	for _, timer := range []struct {
		name        string
		value, most time.Duration
	}{
		{"m3ua-heartbeat", t.Heartbeat, time.Hour},
		{"m3ua-ack-timeout", t.AckTimeout, time.Hour},
		{"m3ua-audit", t.Audit, time.Hour},
		{"sctp-rto-initial", t.RTOInitial, cmp.Or(t.RTOMax, time.Hour)},
		{"sctp-rto-min", t.RTOMin, cmp.Or(t.RTOInitial, t.RTOMax, time.Hour)},
		{"sctp-rto-max", t.RTOMax, time.Hour},
		{"sctp-heartbeat", t.SCTPHeartbeat, time.Hour},
		{"sctp-sack-delay", t.SACKDelay, maxSACKDelay},
	} {
		if timer.value != 0 && (timer.value < time.Millisecond || timer.value > timer.most) {
			errs = append(errs, setting.Errorf(timer.name, "want 1ms to %v, not %v", timer.most, timer.value))
		}
	}
	t.Heartbeat = cmp.Or(t.Heartbeat, 3*time.Second)
	t.AckTimeout = cmp.Or(t.AckTimeout, 2*time.Second)
	t.Audit = cmp.Or(t.Audit, 10*time.Second)
	return errors.Join(errs...)
}

// complete fills in the defaults, and returns the profile from which those of
// the peers and connections start.
func (c *Config) complete() (defaults profile, err error) {
	c.MaxAssociations = cmp.Or(c.MaxAssociations, 256)
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	defaults.local = c.PointCode
	if err := defaults.setIfGiven("ni", string(c.NetworkIndicator)); err != nil {
		return profile{}, setting.Errorf("network-indicator", "%w", err)
	}
	if err := defaults.setIfGiven("variant", string(c.Variant)); err != nil {
		return profile{}, setting.Errorf("ss7-variant", "%w", err)
	}
	return defaults, c.Timers.complete()
}
