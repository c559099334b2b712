package simulator

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/sccp"
)

// NodeConfig describes a Node. Only Number is required.
type NodeConfig struct {
	// Number is the node's global title, and that of a VLR's MSC.
	Number subscriber.Number
	// Domain makes it a VLR (the default) or an SGSN.
	Domain subscriber.Domain
	// Version is the highest MAP version that it speaks (3). An SGSN and
	// Super-Charger need 3.
	Version int
	// SuperCharger makes it keep the data of subscribers who have left.
	SuperCharger bool
}

func (c *NodeConfig) check() (err error) {
	c.Domain, c.Version = cmp.Or(c.Domain, subscriber.CS), cmp.Or(c.Version, 3)
	switch kind, known := nodeKinds[c.Domain]; {
	case !known:
		return fmt.Errorf("the domain is cs or ps, not %q", c.Domain)
	case c.Version < 1 || c.Version > 3:
		return fmt.Errorf("the MAP version is 1, 2 or 3, not %d", c.Version)
	case c.Version < kind.lowestVersion:
		return fmt.Errorf("%s needs MAP version %d", kind.name, kind.lowestVersion)
	case c.Version < 3 && c.SuperCharger:
		return errors.New("the Super-Charger needs MAP version 3")
	}
	c.Number, err = subscriber.ParseNumber(string(c.Number))
	return err
}

// A Node is a VLR or an SGSN with its visitors. It is safe for concurrent use,
// with one procedure at a time for each subscriber.
type Node struct {
	config   NodeConfig
	kind     nodeKind
	network  *Network
	provider *dialogue.Provider
	address  sccp.Address
	visitors *visitors
	cancels  atomic.Int64
	resets   atomic.Int64
	calls    atomic.Int64
	framed   []dialogue.Service // what the HLR may invoke during an update
}

// Add puts a node into the network.
func (n *Network) Add(config NodeConfig) (*Node, error) {
	if err := config.check(); err != nil {
		return nil, fmt.Errorf("node %s: %w", config.Number, err)
	}
	kind := nodeKinds[config.Domain]
	key := nodeKey{string(config.Number), kind.ssn}
	node := &Node{
		config: config, kind: kind, network: n, provider: n.providers[gsmmap.Version(config.Version)],
		address: sccp.E164(key.title, key.ssn), visitors: newVisitors(),
	}
	node.framed = []dialogue.Service{dialogue.Serve(gsmmap.InsertSubscriberData, node.download), dialogue.Heed(gsmmap.ForwardCheckSSIndication, checkSS)}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.nodes[key] != nil {
		return nil, fmt.Errorf("node %s: the network has it already", config.Number)
	}
	n.nodes[key] = node
	return node, nil
}

// Name returns the identity by which an HLR knows the node.
func (n *Node) Name() subscriber.Node { return subscriber.Node(n.config.Number) }

// Domain tells a VLR from an SGSN.
func (n *Node) Domain() subscriber.Domain { return n.config.Domain }

// Holds reports whether the node has a subscriber's data.
func (n *Node) Holds(imsi subscriber.IMSI) bool {
	v, ok := n.visitors.get(keyOf(imsi))
	return ok && !v.frozen
}

// Cancels returns how many Cancel Locations the node has received.
func (n *Node) Cancels() int { return int(n.cancels.Load()) }

// AwaitCancel waits until the node has nothing of a subscriber: neither data
// nor, after a purge, a frozen TMSI. The HLR may yet have to get the answer.
func (n *Node) AwaitCancel(ctx context.Context, imsi subscriber.IMSI) error {
	return n.visitors.awaitRemoval(ctx, keyOf(imsi))
}

// open describes a dialogue with the HLR.
func (n *Node) open(name gsmmap.ContextName, hlr sccp.Address) dialogue.Open {
	return dialogue.Open{Context: name, Highest: gsmmap.Version(n.config.Version), Local: n.address, Remote: hlr}
}

func (n *Node) number() gsmmap.AddressString { return gsmmap.International(string(n.config.Number)) }

// cancelLocation succeeds even if the node has no record, since version 3 has no
// error for that. It also succeeds for a node that this network lacks, which the
// HLR may remember from an earlier run.
func (n *Network) cancelLocation(_ context.Context, d *dialogue.Dialogue, arg *gsmmap.CancelLocationArg) (*gsmmap.CancelLocationRes, error) {
	if node := n.nodeAt(d.Local()); node != nil {
		node.cancels.Add(1)
		node.visitors.remove(keyOf(subscriber.IMSI(arg.Identity.Subscriber())))
	}
	return nil, nil
}

// insertSubscriberData is the stand-alone operation, which changes the data of
// a visitor (TS 29.002, 20.3).
func (n *Network) insertSubscriberData(_ context.Context, d *dialogue.Dialogue, arg *gsmmap.InsertSubscriberDataArg) (*gsmmap.InsertSubscriberDataRes, error) {
	if arg.IMSI == "" {
		return nil, &gsmmap.UserError{Code: gsmmap.DataMissing}
	}
	node := n.nodeAt(d.Local())
	if node == nil || !node.visitors.amend(keyOf(subscriber.IMSI(arg.IMSI)), node.ageIn(arg)) {
		return nil, &gsmmap.UserError{Code: gsmmap.UnidentifiedSubscriber}
	}
	return nil, nil
}

// ageIn returns the age indicator of subscriber data, if the node understands it.
func (n *Node) ageIn(data *gsmmap.InsertSubscriberDataArg) gsmmap.AgeIndicator {
	if !n.config.SuperCharger {
		return nil
	}
	return data.SuperChargerSupportedInHLR
}
