package feedtest

import (
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
)

// FreeAddress returns an address on loopback where nothing listens yet.
func FreeAddress(tb testing.TB) *net.TCPAddr {
	tb.Helper()
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must.Do(tb, err)
	must.Do(tb, listener.Close())
	return listener.Addr().(*net.TCPAddr)
}

// Release runs an earlier release of nats-server until the test ends, and returns
// its URL. .ci/run builds those that the tests use.
func Release(tb testing.TB, version string) string {
	tb.Helper()
	program := filepath.Join(testenv.Root(tb), "bin", "nats-"+version, "nats-server")
	if _, err := os.Stat(program); err != nil {
		testenv.Missing(tb, fmt.Sprintf("run GOBIN=%s go install github.com/nats-io/nats-server/v2@v%s", filepath.Dir(program), version))
	}
	address := FreeAddress(tb)
	cmd := exec.CommandContext(tb.Context(), program, "-js", "-sd", tb.TempDir(), "-a", "127.0.0.1", "-p", fmt.Sprint(address.Port))
	must.Do(tb, cmd.Start())
	tb.Cleanup(func() { _ = cmd.Wait() }) // The end of the test has killed it.
	testenv.Eventually(tb, func() error {
		conn, err := nats.Connect(address.String())
		conn.Close()
		return err
	})
	return "nats://" + address.String()
}

// Cluster runs a JetStream cluster in this process until the test ends.
func Cluster(tb testing.TB, size int) []*server.Server {
	tb.Helper()
	routes, servers := make([]*url.URL, size), make([]*server.Server, size)
	ports := make([]int, size)
	for i := range routes {
		address := FreeAddress(tb)
		routes[i], ports[i] = &url.URL{Scheme: "nats", Host: address.String()}, address.Port
	}
	for i := range servers {
		s, err := server.NewServer(&server.Options{
			ServerName: fmt.Sprint("nats-", i), Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: tb.TempDir(), NoSigs: true,
			Cluster: server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: ports[i]}, Routes: routes,
		})
		must.Do(tb, err)
		s.Start()
		tb.Cleanup(func() {
			s.Shutdown()
			s.WaitForShutdown()
		})
		servers[i] = s
	}
	testenv.Await(tb, "the cluster", func() bool {
		for _, s := range servers {
			if s.ReadyForConnections(time.Second) && s.JetStreamIsLeader() && len(s.JetStreamClusterPeers()) == size {
				return true
			}
		}
		return false
	})
	return servers
}
