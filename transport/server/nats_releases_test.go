package server_test

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/api"
	"github.com/roamlog/roamlog/transport/internal/testkit/feedtest"
	"github.com/roamlog/roamlog/transport/internal/testkit/wiretest"
	"github.com/roamlog/roamlog/transport/server"
	"github.com/roamlog/roamlog/transport/simulator"
	"github.com/roamlog/roamlog/transport/stream"
)

func onNATS(url string) func(*server.Config) {
	return func(c *server.Config) { c.NATSURL, c.StreamMaxBytes = url, 16<<20 }
}

func TestOldestNATSForASingleMachine(t *testing.T) {
	testenv.Long(t)
	e, url := newSharedNATS(t), feedtest.Release(t, "2.10.7")
	r := wiretest.Start(t, onNATS(url), func(c *server.Config) { c.Ranges = server.Ranges{IMSIs: []string{"00101"}, SecretFile: e.secretFile} })
	r.Put(firstIMSI, api.Subscription{})
	saved := r.Backup()
	r.Put(secondIMSI, api.Subscription{})
	e.published(r)
	s, err := stream.Open(t.Context(), feedtest.Connect(t, url), "hlr")
	e.must(err)
	read, err := gathered(s.Events(t.Context(), stream.Query{Time: r.History(secondIMSI)[0].Time}))
	e.must(err)
	e.same(read[0].IMSI, secondIMSI)

	r.Restore(saved)
	e.until(func() bool { return strings.Contains(e.status(r).StreamTrouble, "needs 2.12") })

	c := r.Config
	c.Data, c.Register, c.Replication.Replicas = t.TempDir(), "other", 1
	e.unfit(c, "a cluster needs 2.11")
}

func TestOldestNATSForACluster(t *testing.T) {
	testenv.Long(t)
	e, url := newSharedNATS(t), feedtest.Release(t, "2.11.0")
	a := wiretest.Start(t, e.member("a", nil), onNATS(url))
	e.awaitReady(a)
	many, err := simulator.NewRange(firstIMSI, 200)
	e.must(err)
	_, err = many.Provision(t.Context(), a.API)
	e.must(err)
	b := wiretest.Start(t, e.member("b", a), onNATS(url))
	e.settled(a, b)
	e.must(a.Close())
	e.awaitReady(b)
	e.must(b.API.Delete(t.Context(), firstIMSI))
	e.published(b)
}

// greeter plays as much of a NATS server as a client needs to connect.
func greeter(t *testing.T, version string) (url string) {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	must.Do(t, err)
	t.Cleanup(func() { must.Do(t, listener.Close()) })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go func() {
				defer conn.Close()
				fmt.Fprintf(conn, "INFO {\"version\":%q,\"max_payload\":1048576,\"headers\":true}\r\n", version)
				for lines := bufio.NewScanner(conn); lines.Scan(); {
					if lines.Text() == "PING" {
						fmt.Fprint(conn, "PONG\r\n")
					}
				}
			}()
		}
	}()
	return "nats://" + listener.Addr().String()
}

func TestNATSThatIsTooOldIsRefused(t *testing.T) {
	e, c := newSharedNATS(t), server.DefaultConfig()
	c.Data, c.HTTP, c.M3UA, c.NATSURL = t.TempDir(), "127.0.0.1:0", nil, greeter(t, "2.9.25")
	e.unfit(c, "version 2.9.25, and a register's stream needs 2.10")
}
