package simulator

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/gsup"
	"github.com/roamlog/roamlog/transport/internal/ipaname"
)

// GSUPConfig describes a GSUPNode.
type GSUPConfig struct {
	// Address is the HLR's, as HOST:PORT.
	Address string
	Name    string
	// Domain is CS unless it is set.
	Domain subscriber.Domain
	// Timeout bounds the wait for the connection, and for each answer (15 s).
	Timeout time.Duration
}

// A GSUPNode is a [Host] with a GSUP connection of its own, which is not made
// again once it is lost.
type GSUPNode struct {
	domain   subscriber.Domain
	link     *gsup.Link
	ended    chan struct{}
	visitors *visitors
	cancels  atomic.Int64

	mu      sync.Mutex
	updates map[imsiKey]UpdateResult // those under way
}

// DialGSUP returns once the node has told its name, or fails with [ErrUnreachable].
func DialGSUP(ctx context.Context, config GSUPConfig) (*GSUPNode, error) {
	if err := ipaname.Check(config.Name); err != nil {
		return nil, err
	}
	timeout := cmp.Or(config.Timeout, 15*time.Second)
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", config.Address)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	n := &GSUPNode{
		domain: cmp.Or(config.Domain, subscriber.CS), ended: make(chan struct{}),
		visitors: newVisitors(), updates: map[imsiKey]UpdateResult{},
	}
	identified := make(chan struct{})
	n.link = gsup.NewLink(conn, gsup.Config{Name: config.Name, Handle: n.serve, Timeout: timeout, Identified: func(string) error {
		close(identified)
		return nil
	}})
	var failure error
	go func() {
		defer close(n.ended)
		failure = n.link.Run()
	}()
	select {
	case <-identified:
		return n, nil
	case <-n.ended:
	case <-ctx.Done():
		n.Close()
	}
	return nil, fmt.Errorf("%w: %s did not ask for our name: %w", ErrUnreachable, config.Address, cmp.Or(ctx.Err(), failure))
}

// DialGSUPHosts connects nodes named VLR-1, SGSN-1 and so on.
func DialGSUPHosts(ctx context.Context, address string, vlrs, sgsns int, timeout time.Duration) (hosts []Host, hangUp func(), _ error) {
	var nodes []*GSUPNode
	hangUp = func() {
		for _, n := range nodes {
			n.Close()
		}
	}
	for i := range vlrs + sgsns {
		config := GSUPConfig{Address: address, Name: fmt.Sprint("VLR-", i+1), Timeout: timeout}
		if i >= vlrs {
			config.Name, config.Domain = fmt.Sprint("SGSN-", i-vlrs+1), subscriber.PS
		}
		n, err := DialGSUP(ctx, config)
		if err != nil {
			hangUp()
			return nil, nil, err
		}
		nodes, hosts = append(nodes, n), append(hosts, n)
	}
	return hosts, hangUp, nil
}

// Close ends the connection.
func (n *GSUPNode) Close() {
	n.link.Close()
	<-n.ended
}

// Domain tells whether the node is a VLR or an SGSN.
func (n *GSUPNode) Domain() subscriber.Domain { return n.domain }

// Cancels counts the cancels that the node has received.
func (n *GSUPNode) Cancels() int { return int(n.cancels.Load()) }

// AwaitCancel waits until the node has no record of a subscriber.
func (n *GSUPNode) AwaitCancel(ctx context.Context, imsi subscriber.IMSI) error {
	return n.visitors.awaitRemoval(ctx, keyOf(imsi))
}

// Update is [Node.Update] in GSUP.
func (n *GSUPNode) Update(ctx context.Context, imsi subscriber.IMSI) (UpdateResult, error) {
	key := keyOf(imsi)
	n.visitors.put(key, visitor{})
	n.mu.Lock()
	n.updates[key] = UpdateResult{}
	n.mu.Unlock()
	_, err := n.link.Request(ctx, &gsup.Message{Type: gsup.UpdateLocation, IMSI: imsi, Domain: n.domain})
	if err != nil {
		n.visitors.remove(key)
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	defer delete(n.updates, key)
	return n.updates[key], classifyGSUP(err)
}

// Purge is [Node.Purge] in GSUP.
func (n *GSUPNode) Purge(ctx context.Context, imsi subscriber.IMSI) (PurgeResult, error) {
	n.visitors.put(keyOf(imsi), visitor{frozen: true})
	result, err := n.link.Request(ctx, &gsup.Message{Type: gsup.PurgeMS, IMSI: imsi, Domain: n.domain})
	if !result.Freeze {
		n.visitors.remove(keyOf(imsi))
	}
	return PurgeResult{Sent: true, Frozen: result.Freeze}, classifyGSUP(err)
}

func (n *GSUPNode) serve(m gsup.Message) {
	switch key := keyOf(m.IMSI); {
	case !m.Type.IsRequest():
	case m.Type == gsup.LocationCancel:
		// Answered first, so that the subscriber's return cannot overtake the answer.
		n.link.Send(new(m.Result()))
		n.cancels.Add(1)
		n.visitors.remove(key)
	case m.Type != gsup.InsertData && m.Type != gsup.DeleteData:
		n.link.Send(new(m.Refusal(gsup.NotImplemented)))
	case n.downloaded(key, m.MSISDN), n.visitors.amend(key, nil):
		n.link.Send(new(m.Result()))
	default:
		n.link.Send(new(m.Refusal(gsup.IMSIUnknown)))
	}
}

// downloaded notes the data of an update under way, and reports whether there is one.
func (n *GSUPNode) downloaded(key imsiKey, msisdn subscriber.Number) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	_, ok := n.updates[key]
	if ok {
		n.updates[key] = UpdateResult{Downloaded: true, MSISDN: msisdn}
	}
	return ok
}
