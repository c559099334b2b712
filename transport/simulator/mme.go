package simulator

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/roamlog/roamlog/subscriber"
	"github.com/roamlog/roamlog/transport/internal/diameter"
	"github.com/roamlog/roamlog/transport/internal/diameter/s6a"
)

// MMEConfig describes an MME. URL and Host are required.
type MMEConfig struct {
	// URL is the HSS or an agent: tcp://HOST:PORT, tls://HOST:PORT or sctp://ADDR:PORT.
	// Requests go to the realm of whoever answers there.
	URL string
	// Host is the MME's name, and what follows its first dot is its realm.
	Host string
	// PLMN is the network that the MME belongs to (001-01).
	PLMN subscriber.PLMN
	// Timeout bounds each wait for the connection, and for an answer (15 s).
	Timeout time.Duration
}

// An MME is a [Host] with a Diameter connection of its own, which is made again when it
// is lost. It is safe for concurrent use, with one procedure at a time for each subscriber.
type MME struct {
	node     *diameter.Node
	plmn     s6a.PLMN
	timeout  time.Duration
	visitors *visitors
	cancels  atomic.Int64
}

// DialMME returns once capabilities are exchanged, or fails with [ErrUnreachable].
func DialMME(ctx context.Context, config MMEConfig) (*MME, error) {
	plmn, err := subscriber.ParsePLMN(string(cmp.Or(config.PLMN, "001-01")))
	if err != nil {
		return nil, err
	}
	m := &MME{plmn: plmn.Octets(), timeout: cmp.Or(config.Timeout, 15*time.Second), visitors: newVisitors()}
	_, realm, _ := strings.Cut(config.Host, ".")
	m.node, err = diameter.NewNode(diameter.Config{
		Host: diameter.Identity(config.Host), Realm: diameter.Identity(cmp.Or(realm, config.Host)), Connect: []string{config.URL},
		Application: s6a.Application(), Timeout: m.timeout,
		Handlers: map[diameter.Command]diameter.Handler{
			s6a.CancelLocation: m.cancelLocation, s6a.InsertSubscriberData: m.changeData, s6a.DeleteSubscriberData: m.changeData,
			s6a.Reset: func(_ context.Context, _ *diameter.Message, dst []byte) ([]byte, error) { return dst, nil },
		},
	})
	if err == nil {
		_, err = m.node.Start()
	}
	if err != nil {
		return nil, err
	}
	if m.node.AwaitRoute(ctx, &diameter.Request{Patience: m.timeout}) != nil {
		why := cmp.Or(m.node.Status()[0].Error, "it does not answer")
		m.Close()
		return nil, cmp.Or(ctx.Err(), fmt.Errorf("%w: cannot connect to %s within %v: %s", ErrUnreachable, config.URL, m.timeout, why))
	}
	return m, nil
}

// DialMMEs connects MMEs of the network 001-01, named mme-1.example.org and so on.
func DialMMEs(ctx context.Context, url string, count int, timeout time.Duration) (hosts []Host, hangUp func(), _ error) {
	hangUp = func() {
		for _, h := range hosts {
			h.(*MME).Close()
		}
	}
	for i := range count {
		m, err := DialMME(ctx, MMEConfig{URL: url, Host: fmt.Sprintf("mme-%d.example.org", i+1), Timeout: timeout})
		if err != nil {
			hangUp()
			return nil, nil, err
		}
		hosts = append(hosts, m)
	}
	return hosts, hangUp, nil
}

// Close takes leave of the HSS.
func (m *MME) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	m.node.Shutdown(ctx)
}

// Domain is EPS.
func (m *MME) Domain() subscriber.Domain { return subscriber.EPS }

// Cancels counts the cancels that the MME has received.
func (m *MME) Cancels() int { return int(m.cancels.Load()) }

// AwaitCancel waits until the MME has no record of a subscriber.
func (m *MME) AwaitCancel(ctx context.Context, imsi subscriber.IMSI) error {
	return m.visitors.awaitRemoval(ctx, keyOf(imsi))
}

// Update is [Node.Update] on S6a.
func (m *MME) Update(ctx context.Context, imsi subscriber.IMSI) (UpdateResult, error) {
	m.visitors.put(keyOf(imsi), visitor{})
	var answer struct {
		Data *struct {
			MSISDN s6a.MSISDN `avp:"701,3gpp"`
		} `avp:"1400,3gpp"`
	}
	request := s6a.UpdateLocationRequest{UserName: s6a.IMSI(imsi), RATType: s6a.EUTRAN, ULRFlags: s6a.ULRFromMME, VisitedPLMN: m.plmn}
	if err := ask(ctx, m, s6a.UpdateLocation, &request, &answer); err != nil {
		m.visitors.remove(keyOf(imsi))
		return UpdateResult{}, err
	}
	if answer.Data == nil {
		return UpdateResult{}, nil
	}
	return UpdateResult{Downloaded: true, MSISDN: answer.Data.MSISDN.Number()}, nil
}

// Purge is [Node.Purge] on S6a.
func (m *MME) Purge(ctx context.Context, imsi subscriber.IMSI) (PurgeResult, error) {
	m.visitors.put(keyOf(imsi), visitor{frozen: true})
	var answer s6a.PurgeUEAnswer
	err := ask(ctx, m, s6a.PurgeUE, &s6a.PurgeUERequest{UserName: s6a.IMSI(imsi)}, &answer)
	frozen := answer.PUAFlags != nil && *answer.PUAFlags&s6a.PUAFreezeMTMSI != 0
	if !frozen {
		m.visitors.remove(keyOf(imsi))
	}
	return PurgeResult{Sent: true, Frozen: frozen}, err
}

func ask[Request, Answer any](ctx context.Context, m *MME, command diameter.Command, request *Request, answer *Answer) error {
	got, err := m.node.Call(ctx, &diameter.Request{Command: command, AVPs: diameter.Append(make([]byte, 0, 96), request), Patience: m.timeout})
	if err != nil {
		return classifyS6a(err)
	}
	return diameter.Unmarshal(got.AVPs, answer)
}

func (m *MME) cancelLocation(_ context.Context, request *diameter.Message, dst []byte) ([]byte, error) {
	var r s6a.CancelLocationRequest
	if err := s6a.Unmarshal(request.AVPs, &r); err != nil {
		return dst, err
	}
	m.cancels.Add(1)
	m.visitors.remove(keyOf(subscriber.IMSI(r.UserName)))
	return dst, nil
}

func (m *MME) changeData(_ context.Context, request *diameter.Message, dst []byte) ([]byte, error) {
	if !m.visitors.amend(keyOf(subscriber.IMSI(request.UserName)), nil) {
		return dst, s6a.UserUnknown
	}
	return dst, nil
}
