package main

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/roamlog/roamlog/internal/endpoints"
	"github.com/roamlog/roamlog/internal/pace"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/stream"
)

const (
	natsPackage = "github.com/nats-io/nats-server/v2"
	logStream   = "roamlog-" + stream.DefaultRegister + "~log"
	// patience bounds each wait for the cluster.
	patience = 2 * time.Minute
)

// programs are the paths of the two executables.
type programs struct{ roamlog, nats string }

// A rig is three NATS servers and two registers on loopback.
type rig struct {
	dir       string
	servers   []*natsServer
	registers []*register
	// cuts is nil unless the processes talk through proxies.
	cuts *cuts
	stop context.CancelFunc
}

type natsServer struct {
	process
	client, route string
}

type register struct {
	process
	data, m3ua string
	api        *api.Client
}

// newRig starts all five at once.
func newRig(ctx context.Context, dir string, use programs, proxied bool) (_ *rig, err error) {
	r := &rig{dir: dir}
	ctx, r.stop = context.WithCancel(ctx)
	if proxied {
		r.cuts = new(cuts)
	}
	defer func() {
		if err != nil {
			r.close()
		}
	}()
	ports, release, err := reservePorts(ctx, 10)
	if err != nil {
		return nil, err
	}
	for i := range 3 {
		r.servers = append(r.servers, &natsServer{r.process(fmt.Sprint("nats-", i+1)), ports[2*i], ports[2*i+1]})
	}
	for _, s := range r.servers {
		err = errors.Join(err, r.configure(ctx, s, use.nats))
	}
	var secret [32]byte
	rand.Read(secret[:])
	token := rand.Text()
	for i, name := range []string{"hlr-a", "hlr-b"} {
		err = errors.Join(err, r.addRegister(ctx, name, use.roamlog, ports[6+2*i:], hex.EncodeToString(secret[:]), token))
	}
	release()
	for _, p := range r.processes() {
		if err == nil {
			err = p.start()
		}
	}
	return r, err
}

func (r *rig) process(name string) process {
	return process{name: name, logFile: filepath.Join(r.dir, name+".log")}
}

// reservePorts holds free ports until release, so that no proxy takes one.
func reservePorts(ctx context.Context, n int) (addresses []string, release func(), _ error) {
	var held []net.Listener
	release = func() {
		for _, l := range held {
			l.Close()
		}
	}
	for range n {
		l, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
		if err != nil {
			release()
			return nil, nil, err
		}
		held, addresses = append(held, l), append(addresses, l.Addr().String())
	}
	return addresses, release, nil
}

// path returns the address by which one process reaches a port of another.
func (r *rig) path(ctx context.Context, from, to, target string) (string, error) {
	if r.cuts == nil {
		return target, nil
	}
	l := &link{ends: [2]string{from, to}, cuts: r.cuts}
	err := l.listen(ctx, target)
	return l.address, err
}

func (r *rig) configure(ctx context.Context, s *natsServer, program string) error {
	// Servers tell each other of routes, which must not lead around the proxies.
	const nowhere = "nowhere"
	if r.cuts != nil {
		r.cuts.Store(nowhere, true)
	}
	advertised, err := r.path(ctx, nowhere, s.name, s.route)
	var routes []string
	for _, other := range r.servers {
		if other != s {
			address, failed := r.path(ctx, s.name, other.name, other.route)
			routes, err = append(routes, fmt.Sprintf("%q", "nats://"+address)), errors.Join(err, failed)
		}
	}
	file := filepath.Join(r.dir, s.name+".conf")
	s.command = []string{program, "--config", file}
	return errors.Join(err, os.WriteFile(file, fmt.Appendf(nil, `server_name: %q
listen: %q
jetstream { store_dir: %q, max_file_store: 8GB, sync_interval: always }
cluster { name: failover, listen: %q, advertise: %q, no_advertise: true, routes: [%s] }
`, s.name, s.client, filepath.Join(r.dir, s.name), s.route, advertised, strings.Join(routes, ", ")), 0o600))
}

func (r *rig) addRegister(ctx context.Context, name, program string, ports []string, key, token string) (err error) {
	g := &register{process: r.process(name), data: filepath.Join(r.dir, name), m3ua: "tcp://" + ports[1]}
	g.api = &api.Client{URL: "http://" + ports[0], Token: api.Secret(token), HTTP: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}}}
	var urls []string
	for _, s := range r.servers {
		address, failed := r.path(ctx, name, s.name, s.client)
		urls, err = append(urls, "nats://"+address), errors.Join(err, failed)
	}
	g.command = []string{
		program, "serve", "--data", g.data, "--node-name", name, "--http", ports[0], "--m3ua", g.m3ua,
		"--nats-url", strings.Join(urls, ","), "--replicas", "3", "--attempts", "1",
	}
	r.registers = append(r.registers, g)
	return errors.Join(err, os.Mkdir(g.data, 0o700),
		os.WriteFile(filepath.Join(g.data, "master.key"), []byte(key), 0o600),
		os.WriteFile(filepath.Join(g.data, endpoints.AdminTokenFile), []byte(token), 0o600))
}

func (r *rig) processes() (all []*process) {
	for _, g := range r.registers {
		all = append(all, &g.process)
	}
	for _, s := range r.servers {
		all = append(all, &s.process)
	}
	return all
}

func (r *rig) close() {
	for _, p := range r.processes() {
		p.kill()
	}
	r.stop()
}

// await tries until that succeeds, or a process has ended by itself.
func (r *rig) await(ctx context.Context, what string, try func(context.Context) error) error {
	var failed error
	err := pace.Until(ctx, patience, func() error {
		brief, cancel := context.WithTimeout(ctx, 2*time.Second)
		defer cancel()
		err := try(brief)
		for _, p := range r.processes() {
			if !p.running() && p.cmd.ProcessState.ExitCode() > 0 {
				failed = fmt.Errorf("%s has failed: see %s", p.name, p.logFile)
				return nil
			}
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("wait for %s: %w", what, err)
	}
	return failed
}

// roles waits until one register is active, and the other a standby that is
// ready to take over.
func (r *rig) roles(ctx context.Context) (active, standby *register, _ error) {
	err := r.await(ctx, "an active register and a standby", func(ctx context.Context) error {
		active, standby = nil, nil
		var seen []api.Member
		for _, g := range r.registers {
			status, err := g.api.Status(ctx)
			if err != nil {
				return err
			}
			seen = append(seen, status.Members...)
			for _, m := range status.Members {
				if m.Self && m.State == api.Active {
					active = g
				} else if m.Self && m.Trouble == "" && m.Epoch > 0 && len(status.Members) > 1 && m.Behind < 1000 {
					standby = g
				}
			}
		}
		// A member hears of the end of another's trouble only with its next beat.
		if active == nil || standby == nil || slices.ContainsFunc(seen, func(m api.Member) bool { return m.Trouble != "" || m.State == api.Silent }) {
			return fmt.Errorf("they see %+v", seen)
		}
		return nil
	})
	return active, standby, err
}

// connect goes to the servers directly.
func (r *rig) connect() (*nats.Conn, error) {
	var urls []string
	for _, s := range r.servers {
		urls = append(urls, s.client)
	}
	return nats.Connect(strings.Join(urls, ","))
}

// leader waits until every server is up to date with the log, and returns the one that leads it.
func (r *rig) leader(ctx context.Context) (leader *natsServer, _ error) {
	err := r.await(ctx, "the three NATS servers", func(ctx context.Context) error {
		conn, err := r.connect()
		if err != nil {
			return err
		}
		defer conn.Close()
		js, err := jetstream.New(conn)
		if err != nil {
			return err
		}
		log, err := js.Stream(ctx, logStream)
		if err != nil {
			return err
		}
		group := log.CachedInfo().Cluster
		for _, replica := range group.Replicas {
			if replica.Offline || replica.Active == 0 || replica.Active > 2*time.Second || replica.Lag > 100 {
				return fmt.Errorf("%s is behind", replica.Name)
			}
		}
		for _, leader = range r.servers {
			if leader.name == group.Leader {
				return nil
			}
		}
		return errors.New("the log has no leader")
	})
	return leader, err
}
