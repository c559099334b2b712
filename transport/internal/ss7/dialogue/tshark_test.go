package dialogue_test

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/ss7/dialogue"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

func TestTsharkReadsWhatWeSend(t *testing.T) {
	const (
		context, result, user = "tcap.application_context_name", "tcap.result", "tcap.dialogue_service_user"
		source, cause, code   = "tcap.abort_source", "tcap.p_abortCause", "gsm_old.localValue"
		general, invokeFault  = "gsm_old.generalProblem", "gsm_old.invokeProblem"
		resultFault, errFault = "gsm_old.returnResultProblem", "gsm_old.returnErrorProblem"
		id, rejectedID, v3    = "gsm_old.invokeID", "gsm_old.derivable", "0.4.0.0.1.0.1.3"
	)
	type frame = testenv.Frame
	var want []frame
	units := run(t, func(n *network) {
		hlr := n.hlr(3, registerWithDownload)
		send := func(m tcap.Message, answer frame) { n.inject(hlr, m); want = append(want, answer) }
		raw := func(data string, answer frame) { n.injectRaw(hlr, []byte(data)); want = append(want, answer) }
		// damaged sends a component with the given tag and length, and invoke id 9.
		damaged := func(component string, answer frame) {
			m := begin(locUp(3), tcap.Component{Type: tcap.ReturnResult})
			n.must(m.OTID.ParseContents([]byte{0x77}))
			data := must.Get(m.Append(nil))
			raw(string(data[:len(data)-5])+component+"\x02\x01\x09", answer)
		}

		send(begin(locUp(3), invokeUpdate(-5)), frame{"tcap.dtid": "77", context: v3, result: "0", user: "0", id: "1", code: "7", "e164.msisdn": "999011000001"})
		send(message(tcap.Continue, failure(gsmmap.DataMissing)), frame{"tcap.end_element": "1", context: "", id: "-5", code: "34"})
		send(begin("", invokeUpdate(1)), frame{"tcap.continue_element": "1", context: "", code: "7"})
		// tshark takes the bare HLR number of version 1 for an IMSI, so its type octet shows as 19.
		send(message(tcap.Continue, tcap.Component{Type: tcap.ReturnResult, ID: 1}), frame{"tcap.end_element": "1", code: "2", "e212.imsi": "19" + "999010000001"})
		send(begin(locUp(4)), frame{"tcap.abort_element": "1", context: v3, result: "1", user: "2"})
		send(begin(locUp(1)), frame{source: "0", "gsm_map.dialogue.map_ProviderAbortReason": "0"})
		send(withInfo(begin(locUp(3)), 5, 0), frame{source: "0", "gsm_map.dialogue.map_ProviderAbortReason": "1"})
		send(begin(""), frame{"tcap.abort_element": "1", "tcap.dtid": "77", "tcap.reason": ""})
		send(tcap.Message{Type: tcap.Begin, Dialogue: tcap.DialoguePDU{Type: tcap.ABRT}}, frame{source: "1"})
		raw("\x62\x22\x48\x01\x77\x6b\x1d\x28\x1b\x06\x07\x00\x11\x86\x05\x01\x01\x01\xa0\x10\x60\x0e\x80\x02\x06\x40\xa1\x08\x06\x06\x04\x00\x00\x01\x00\x01",
			frame{result: "1", "tcap.dialogue_service_provider": "2"})

		raw("\x63\x03\x48\x01\x77", frame{cause: "0"})
		raw("\x65\x06\x48\x01\x77\x49\x01\x01", frame{cause: "1"})
		raw("\x62\x09\x48\x02\x77\x78", frame{cause: "2", "tcap.dtid": "7778"})
		raw("\x65\x03\x48\x01\x77", frame{cause: "3"})

		damaged("\xa9\x03", frame{general: "0", "gsm_old.not_derivable_element": "1"})
		damaged("\xa1\x03", frame{general: "1", rejectedID: "9"})
		damaged("\xa1\x09", frame{general: "2", rejectedID: "9"})
		send(begin(locUp(3), invoke(4, 99, nil), invoke(4, 99, nil)), frame{invokeFault: "0,1", rejectedID: "4,4"})
		send(begin(locUp(3), invoke(4, 2, []byte{5, 0})), frame{invokeFault: "2"})
		send(begin(locUp(3), tcap.Component{Type: tcap.Invoke, Linked: new(tcap.InvokeID)}), frame{invokeFault: "5"})
		send(begin(locUp(3), tcap.Component{Type: tcap.ReturnResult}, failure(1)), frame{resultFault: "0", errFault: "0"})

		want = append(want, frame{"tcap.begin_element": "1", context: v3, "tcap.protocol_version": "80", code: "2", "e212.imsi": imsi})
		open := toHLR()
		open.Remote = vlrAddress
		n.request(hlr, open)
		send(accept(tcap.Continue), frame{source: "0", "gsm_map.dialogue.applicationProcedureCancellation": "6"})
		time.Sleep(time.Minute)

		for answer, reject := range map[*tcap.Component]frame{
			{Type: tcap.ReturnResult, ID: 1}:                                     {resultFault: "2"},
			{Type: tcap.ReturnError, ID: 1, Code: tcap.Code{Global: "\x2a\x03"}}: {errFault: "2"},
		} {
			want = append(want, frame{code: "2"})
			n.request(hlr, open)
			send(accept(tcap.Continue, *answer), reject)
		}
		n.must(hlr.Shutdown(n.t.Context()))
		send(begin(locUp(3)), frame{cause: "4"})

		n.hlr(1, register)
		n.must(n.request(n.node(vlrAddress, dialogue.Config{}), toHLR())())
		want = append(want, frame{context: v3}, frame{context: "0.4.0.0.1.0.1.1", user: "2"},
			frame{"tcap.begin_element": "1", context: "", "e212.imsi": imsi}, frame{"tcap.end_element": "1", context: "", code: "2"})
	})

	// Without a dialogue portion, only the subsystem number tells tshark that it is MAP.
	var messages [][]byte
	for _, u := range units {
		udt := []byte{0x09, 0x81, 3, 5, 7, 2, 0x42, byte(u.Remote.Address.SSN), 2, 0x42, byte(u.Local.SSN), byte(len(u.Data))}
		messages = append(messages, append(udt, u.Data...))
	}
	fields := frame{}
	for _, f := range want {
		maps.Copy(fields, f)
	}
	got := testenv.Dissect(t, "sccp", messages, slices.Collect(maps.Keys(fields))...)
	if len(got) != len(want) {
		t.Fatalf("%d messages were sent, want %d", len(got), len(want))
	}
	for i := range want {
		for field, value := range want[i] {
			if got[i][field] != value {
				t.Errorf("frame %d: %s = %q, want %q in %v", i+1, field, got[i][field], value, got[i])
			}
		}
	}
}
