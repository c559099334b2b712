// Package ctrlhlr is the register's face on CTRL, the interface through which scripts
// manage the subscribers of osmo-hlr. Its variables, replies and errors have the words
// that those scripts expect.
//
// CTRL has no credentials. So it listens on loopback alone, and shows no key. Each change
// is an event, and each reading enters the access log before it is answered.
package ctrlhlr

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/projections"
	"github.com/roamlog/roamlog/transport/internal/faults"
	"github.com/roamlog/roamlog/transport/internal/gsup"
)

const (
	// maxConnections bounds the clients. One more is closed at once.
	maxConnections = 64
	acceptPause    = 100 * time.Millisecond
)

var (
	refusedPeer   = faults.Kind{Layer: "ctrl", Cause: "refused_peer"}
	systemFailure = faults.Kind{Layer: "ctrl", Cause: "system_failure"}
)

// Config holds what a Server stands on.
type Config struct {
	Register *commands.Register
	Queries  *projections.Queries
	Faults   *faults.Reporter
}

// A Server answers CTRL.
type Server struct {
	Config
	listener net.Listener
	running  sync.WaitGroup
	// hangUp ends the wait for further commands, and abort the commands under way.
	hangUp, abort context.CancelFunc
}

// ListenAddress resolves an address, and refuses one beyond loopback.
func ListenAddress(address string) (*net.TCPAddr, error) {
	local, err := net.ResolveTCPAddr("tcp", address)
	if err == nil && !local.IP.IsLoopback() {
		return nil, fmt.Errorf("%s is beyond loopback, and CTRL has no credentials: use 127.0.0.1, or the HTTP API from other machines", address)
	}
	return local, err
}

// Listen starts a server.
func Listen(address string, config Config) (*Server, error) {
	local, err := ListenAddress(address)
	if err != nil {
		return nil, err
	}
	listener, err := net.ListenTCP("tcp", local)
	if err != nil {
		return nil, err
	}
	working, abort := context.WithCancel(context.Background())
	open, hangUp := context.WithCancel(working)
	s := &Server{Config: config, listener: listener, hangUp: hangUp, abort: abort}
	s.running.Go(func() { s.accept(open, working) })
	return s, nil
}

// Address returns where the server listens.
func (s *Server) Address() string { return s.listener.Addr().String() }

// Shutdown finishes the commands under way until ctx ends, and closes every connection.
func (s *Server) Shutdown(ctx context.Context) {
	defer s.abort()
	defer context.AfterFunc(ctx, s.abort)()
	s.listener.Close()
	s.hangUp()
	s.running.Wait()
}

func (s *Server) accept(open, working context.Context) {
	places := make(chan struct{}, maxConnections)
	for {
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			s.Faults.Report(systemFailure, s.Address(), err)
			time.Sleep(acceptPause)
			continue
		}
		select {
		case places <- struct{}{}:
			s.running.Go(func() {
				s.serve(open, working, conn)
				<-places
			})
		default:
			s.Faults.Report(refusedPeer, conn.RemoteAddr().String(), fmt.Errorf("there are %d connections already", maxConnections))
			conn.Close()
		}
	}
}

func (s *Server) serve(open, working context.Context, conn net.Conn) {
	defer conn.Close()
	defer context.AfterFunc(open, func() { _ = conn.SetReadDeadline(time.Now()) })() // it fails only once conn is closed
	defer context.AfterFunc(working, func() { conn.Close() })()
	err := gsup.ServeControl(conn, func(command string) string { return s.answer(working, command) })
	if !errors.Is(err, io.EOF) && open.Err() == nil {
		s.Faults.Report(refusedPeer, conn.RemoteAddr().String(), err)
	}
}
