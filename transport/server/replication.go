package server

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/events/journal"
	"github.com/roamlog/roamlog/internal/setting"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/nats/cluster"
	"github.com/roamlog/roamlog/transport/internal/nats/feed"
)

// Replication holds the settings of a register that several machines make.
type Replication struct {
	// Replicas is how many NATS servers keep the log, or 0 for a single machine.
	Replicas int
	// Node is this machine's name among the others; "" means the host's name and the API's port.
	Node string
	// Advertise is the URL under which clients find this member's API; "" means where it listens.
	Advertise string
	// MaxBytes bounds the log; 0 means 1 GiB.
	MaxBytes int64
	// FoundLog lets a member whose log is gone make a new one, if its journal ends at that event.
	FoundLog uint64
	// Leave lets the data directory of a member serve as a single machine from now on.
	Leave bool
}

const (
	maxReplicas = 5 // JetStream's limit
	// minLogBytes leaves room for the largest group commit.
	minLogBytes     = 16 << 20
	defaultLogBytes = 1 << 30
	spoolFolder     = "accesses"
)

var memberName = regexp.MustCompile(`^[A-Za-z0-9._:-]{0,128}$`)

func (r Replication) check(natsURL string) error {
	u, err := url.Parse(r.Advertise)
	switch {
	case r.Replicas < 0 || r.Replicas > maxReplicas:
		return setting.Errorf("replicas", "want 1 to %d, such as 3, not %d", maxReplicas, r.Replicas)
	case r.Replicas == 0 && r.MaxBytes != 0:
		return setting.Errorf("replicas-max-bytes", "there is no log to bound without --replicas")
	case r.Replicas == 0 && r.FoundLog != 0:
		return setting.Errorf("found-log", "there is no log to make without --replicas")
	case r.Replicas > 0 && r.Leave:
		return setting.Errorf("leave-cluster", "a machine that leaves runs without --replicas")
	case r.Replicas > 0 && natsURL == "":
		return setting.Errorf("replicas", "the embedded NATS server cannot be shared: name a JetStream cluster with --nats-url")
	case r.MaxBytes != 0 && r.MaxBytes < minLogBytes:
		return setting.Errorf("replicas-max-bytes", "want at least 16 MiB, not %d bytes", r.MaxBytes)
	case !memberName.MatchString(r.Node):
		return setting.Errorf("node-name", "want up to 128 letters, digits and . _ : -, not %q", r.Node)
	case r.Advertise != "" && (err != nil || u.Host == "" || u.User != nil || u.Scheme != "http" && u.Scheme != "https"):
		return setting.Errorf("advertise", "want a URL without credentials, such as https://hlr-a.example:8470")
	}
	return nil
}

// active reports whether this machine takes the network's traffic.
func (s *Server) active() bool {
	return s.fitness.err() == nil && (s.member == nil || s.member.Active())
}

// Failed yields the error that ends this machine's service, such as a journal that
// proves outdated or disagrees with the replicated log. It must then be closed.
func (s *Server) Failed() <-chan error { return s.failed }

// dialNATS returns nil if the NATS server is the embedded one.
func (s *Server) dialNATS() (*nats.Conn, error) {
	c := &s.config
	if c.NATSURL == "" {
		return nil, nil
	}
	secure, err := s.config.streamTLS()
	if err != nil {
		return nil, err
	}
	return feed.Dial(feed.Config{Register: c.Register, URL: c.NATSURL, CredsFile: c.NATSCreds, TLS: secure, Replicas: c.Replication.Replicas, Log: c.Log})
}

func (s *Server) clusterConfig(conn *nats.Conn, j *journal.Journal) cluster.Config {
	c := &s.config
	return cluster.Config{
		Conn: conn, Register: c.Register, Replicas: c.Replication.Replicas, MaxBytes: cmp.Or(c.Replication.MaxBytes, defaultLogBytes),
		Journal: j, Local: s.fitness.local, SpoolDir: filepath.Join(c.Data, spoolFolder),
		SealedAdminToken: s.sealToken, Settings: c.sharedSettings(), Log: c.Log,
	}
}

// join comes before the key and the views are used, since it may give the
// journal another identity.
func (s *Server) join(ctx context.Context, conn *nats.Conn) error {
	joined, err := cluster.Join(ctx, s.clusterConfig(conn, s.dir.Journal), func() error { return cmp.Or(s.loadKey(), s.keepRole()) })
	if s.sealedAdminToken = joined.SealedAdminToken; err == nil && joined.Changed {
		err = s.reopenDirectory(ctx)
	}
	if err != nil {
		return err
	}
	config := s.clusterConfig(conn, s.dir.Journal)
	config.Reachable = s.reachable
	s.member, err = cluster.NewMember(config)
	return err
}

// sharedSettings returns those that the network would notice after a takeover.
func (c *Config) sharedSettings() map[string]string {
	return map[string]string{
		"gt": string(c.GT), "point-code": fmt.Sprint(c.PointCode), "retention": c.Retention.Period.String(),
		"home-network": fmt.Sprint(c.Policy.Home), "roaming-history": fmt.Sprint(c.Policy.RoamingHistory),
		"attempts": fmt.Sprint(c.Policy.Attempts), "retry-after": c.Policy.RetryAfter.String(), "imsi-range": fmt.Sprint(c.Ranges.IMSIs),
	}
}

// introduce names this member, once the API has its port.
func (s *Server) introduce(scheme string, listening *net.TCPAddr) {
	r, address := &s.config.Replication, listening.String()
	host, _ := os.Hostname() // the port alone will do
	named := net.JoinHostPort(cmp.Or(host, "localhost"), fmt.Sprint(listening.Port))
	if listening.IP.IsUnspecified() {
		address = named
	}
	r.Node, r.Advertise = cmp.Or(r.Node, named), cmp.Or(r.Advertise, scheme+address)
	if s.member != nil {
		s.member.Introduce(r.Node, r.Advertise)
	}
}

// runMember comes last. The member stops later than the ways in, though, so that it
// serves the requests and dialogues that are under way: see startRegister.
func (s *Server) runMember() error {
	if s.member == nil {
		return nil
	}
	h := newHost(s)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		if err := h.run(ctx); err != nil {
			s.fail(err)
		}
		h.stopSweep()
	}()
	s.stopMember = func() {
		cancel()
		<-done
	}
	s.onClose(func() error {
		s.member.Retire()
		h.retire()
		return nil
	})
	return s.metrics.Register(s.member)
}

// ready returns why this member should get no traffic, or nil.
func (s *Server) ready() error {
	if s.member != nil {
		if err := s.member.Refusal(); err != nil {
			return err
		}
	}
	return cmp.Or(s.fitness.err(), s.register.Err(), s.dir.Writable(), s.jobs.err())
}

func (s *Server) status() api.Status {
	c := &s.config
	status := api.Status{Register: c.Register, Role: string(c.Role), Replicas: c.Replication.Replicas, Unpublished: s.feed.Lag()}
	status.Subscribers, status.Owed = s.counts()
	status.Storage = s.storageStatus()
	status.FailedJobs, status.ClockStep, status.ExpiryWaitsUntil = s.jobs.failed(), s.recentStep(), s.expiry.waitsUntil()
	status.OvertakenConsumers = s.feed.Overtaken()
	s.describeLinks(&status)
	if err := s.feed.Err(); err != nil {
		status.StreamTrouble = err.Error()
	}
	if s.member != nil {
		status.Members, status.SpooledAccesses = s.member.Members(), s.member.Spooled()
		return status
	}
	only := api.Member{Name: c.Replication.Node, URL: c.Replication.Advertise, Self: true, State: api.Active, Events: s.dir.Journal.Last(), Heard: time.Now().UTC()}
	if err := s.ready(); err != nil {
		only.Trouble = err.Error()
	}
	status.Members = []api.Member{only}
	return status
}
