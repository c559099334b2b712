package m3ua

import (
	"bytes"
	"fmt"
	"net/netip"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/trace"
)

var messages = []struct {
	kind   kind
	params []param
	hex    string
}{
	{kindASPUP, nil, "01000301 00000008"},
	{kindASPAC, []param{words(tagTrafficMode, modeOverride), contexts(7, 8)}, "01000401 0000001c 000b0008 00000001 0006000c 00000007 00000008"},
	{kindBEAT, []param{{tagHeartbeatData, []byte{1}}}, "01000303 00000010 00090005 01000000"},
	{kindNTFY, []param{status(statusAlternateASP)}, "01000001 00000010 000d0008 00020002"},
	{kindERR, []param{words(tagErrorCode, uint32(errInvalidContext))}, "01000000 00000010 000c0008 00000019"},
	{kindDUNA, []param{affected(3<<24 | 8)}, "01000201 00000010 00120008 03000008"},
	{kindDATA, []param{words(tagProtocolData, 2, 1, 0x03020005)}, "01000101 00000018 02100010 00000002 00000001 03020005"},
}

func TestMessages(t *testing.T) {
	for _, c := range messages {
		if got := appendMessage(nil, c.kind, c.params...); !bytes.Equal(got, unhex(c.hex)) {
			t.Errorf("%v encodes as % x", c.kind, got)
		}
		m, err := parse(unhex(c.hex))
		if err != nil || m.kind != c.kind || slices.ContainsFunc(c.params, func(p param) bool { return !bytes.Equal(m.value(p.tag), p.value) }) {
			t.Errorf("%v decodes as %+v, %v", c.kind, m, err)
		}
	}
}

func TestFraming(t *testing.T) {
	const short = "01000303 0000000d 00090005 01" // its length leaves out the padding
	want := []string{short, short, messages[0].hex}
	f := newFramer(iotest.OneByteReader(bytes.NewReader(unhex(short + "000000" + short + messages[0].hex))))
	for _, hex := range want {
		if b, err := f.read(); err != nil || !bytes.Equal(b, unhex(hex)) {
			t.Fatalf("read % x, %v; want %s", b, err, hex)
		}
	}
	for _, hex := range []string{short, short + "000000"} {
		if m, err := parse(unhex(hex)); err != nil || len(m.value(tagHeartbeatData)) != 1 {
			t.Errorf("%s: %+v, %v", hex, m, err)
		}
	}
}

// Every message that a node sends is provoked, and read from its trace.
func TestTsharkReadsWhatWeSend(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.pcap")
	file, err := trace.Create(path, nil)
	must.Do(t, err)
	g := newGateway(t)
	s := start(t, Config{
		Listen: []string{loopback}, Connect: []string{g.url("rc=7&mode=override&aspid=3&dpc=2&na=9&ni=national")},
		Timers: patientTimers, Trace: file,
	})
	sg := g.next().grant()
	out := s.onlyPath()
	must.Do(t, s.Send(out, 5, udt))
	sg.expect(kindDATA)
	sg.send(kindDUNA, affected(4))
	sg.send(kindDAUD, affected(1, 5))
	sg.send(kindASPAC)
	sg.send(kindDATA, contexts(8), data(2, 1))
	sg.skipTo(kindERR)
	out.via.audit()
	sg.expect(kindDAUD)
	asp := s.dial().up().activate(words(tagTrafficMode, modeLoadshare), contexts(6))
	asp.send(kindDATA, words(tagProtocolData, 2, 1, 11<<24, 0)) // for a spare user part
	asp.send(kindASPDN)
	asp.skipTo(kindASPDNAck)
	s.Close()
	must.Do(t, file.Close())

	fields := strings.Fields("message_class message_type routing_context network_appearance asp_identifier traffic_mode_type status_type status_info " +
		"error_code affected_point_code_pc user_identity unavailability_cause heartbeat_data protocol_data_opc protocol_data_dpc protocol_data_ni protocol_data_sls")
	names := []string{"sctp.dstport"}
	for _, field := range fields {
		names = append(names, "m3ua."+field)
	}
	sgEnd, _ := sg.Ends()
	aspEnd, _ := asp.Ends()
	var got strings.Builder
	for _, frame := range testenv.ReadCapture(t, path, names...) {
		if port := frame["sctp.dstport"]; port != fmt.Sprint(sgEnd.Port()) && port != fmt.Sprint(aspEnd.Port()) {
			continue
		}
		fmt.Fprintf(&got, "\n%s.%s", frame["m3ua.message_class"], frame["m3ua.message_type"])
		for _, field := range fields[2:] {
			if value := frame["m3ua."+field]; value != "" {
				fmt.Fprintf(&got, " %s=%s", field, value)
			}
		}
	}
	const want = `
3.1 asp_identifier=3
4.1 routing_context=7 traffic_mode_type=1
2.3 routing_context=7 network_appearance=9 affected_point_code_pc=2
3.6 heartbeat_data=68656c6c6f
1.1 routing_context=7 network_appearance=9 protocol_data_opc=1 protocol_data_dpc=2 protocol_data_ni=2 protocol_data_sls=5
2.1 affected_point_code_pc=5
2.2 affected_point_code_pc=1
4.3
0.0 routing_context=8 error_code=25
2.3 routing_context=7 network_appearance=9 affected_point_code_pc=4
3.4
0.1 status_type=1 status_info=2
4.3 routing_context=6 traffic_mode_type=2
0.1 routing_context=6 status_type=1 status_info=3
2.5 affected_point_code_pc=1 user_identity=11 unavailability_cause=1
3.5
3.2`
	if got.String() != want {
		t.Errorf("tshark shows:%s\nwant:%s", &got, want)
	}
}

// The captured messages go unchanged to a listener, over TCP.
func TestCapturesDecodeAsInTshark(t *testing.T) {
	fields := []string{
		"m3ua.protocol_data_opc", "m3ua.protocol_data_dpc", "m3ua.protocol_data_ni", "m3ua.protocol_data_sls",
		"m3ua.routing_context", "m3ua.network_appearance",
	}
	for name, count := range map[string]int{"LU": 8, "gprs_ms_log": 8, "sri_sm": 1, "test": 11, "tmp": 25} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := testenv.Shared(t, "map-samples/captures/"+name+".pcap")
			frames, chunks := testenv.ReadForeignCapture(t, path, fields...), testenv.SCTPChunks(t, path)
			if len(chunks) != count {
				t.Errorf("%d messages, want %d", len(chunks), count)
			}
			s := listening(t)
			r := s.dial().up().activate()
			for _, chunk := range chunks {
				must.Do(t, r.write(chunk.Data))
				d := s.next()
				got := testenv.Frame{}
				for i, o := range []option{
					some(uint32(d.back.Remote)), some(uint32(d.back.Local)), some(uint32(d.back.network)), some(uint32(d.sls)),
					d.back.context, d.back.appearance,
				} {
					if o.set {
						got[fields[i]] = fmt.Sprint(o.value)
					}
				}
				// tshark does not read a retransmitted chunk again.
				if want := frames[chunk.Frame]; !reflect.DeepEqual(got, want) && (name != "tmp" || len(want) > 0) {
					t.Errorf("frame %d: got %v, want %v", chunk.Frame+1, got, want)
				}
			}
		})
	}
}

type discard struct{}

func (discard) Announce(Path)                {}
func (discard) TestSubsystem(Path, uint8)    {}
func (discard) PathsChanged()                {}
func (discard) Transfer(Path, uint8, []byte) {}

// A script is a connection that delivers given bytes, and checks what it is sent.
type script struct {
	framer
	t *testing.T
}

func (s *script) read() ([]byte, error)            { return s.framer.read() }
func (s *script) SetWriteDeadline(time.Time) error { return nil }
func (s *script) CloseWrite() error                { return nil }
func (s *script) Close() error                     { return nil }
func (s *script) Ends() (_, _ netip.AddrPort)      { return }

func (s *script) write(batch []byte) error {
	for b := range split(batch) {
		if _, err := parse(b); err != nil || len(b)%4 != 0 {
			s.t.Errorf("sent % x: %v", b, err)
		}
	}
	return nil
}

// Whatever arrives, in either role, all that is sent is well formed and the
// association ends with its input.
func FuzzAssociation(f *testing.F) {
	const asASP, asGateway = "01000304 00000008 01000403 00000008", "01000301 00000008 01000401 00000008"
	for _, c := range messages {
		f.Add(true, unhex(asASP+c.hex))
		f.Add(false, unhex(asGateway+c.hex))
	}
	n, err := NewNode(Config{})
	must.Do(f, err)
	must.Do(f, n.Start(discard{}))
	f.Cleanup(n.Close)
	f.Fuzz(func(t *testing.T, asp bool, input []byte) {
		_, _ = parse(input) // SCTP hands over whole messages, unframed
		n.serve(t.Context(), &script{framer: newFramer(bytes.NewReader(input)), t: t}, &profile{asp: asp, register: asp && len(input)%8 == 0})
		if left := n.Status(); len(left) > 0 {
			t.Errorf("left behind: %+v", left)
		}
	})
}
