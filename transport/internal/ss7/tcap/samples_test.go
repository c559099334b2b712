package tcap_test

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

// fieldsOf returns a message's values under the keys of the sample table.
func fieldsOf(m tcap.Message) map[string]string {
	fields := map[string]string{"otid": m.OTID.String(), "dtid": m.DTID.String()}
	add := func(key string, value any) {
		if fields[key] != "" {
			fields[key] += ","
		}
		fields[key] += fmt.Sprint(value)
	}
	if m.Cause != nil {
		add("p_abort", uint8(*m.Cause))
	}
	if m.Dialogue.Context != "" {
		add("ac", m.Dialogue.Context)
	}
	switch pdu := m.Dialogue; pdu.Type {
	case tcap.AARE:
		add("result", map[bool]int{true: 1}[pdu.Rejected])
		add([]string{"diag_user", "diag_provider"}[pdu.Source], pdu.Diagnostic)
	case tcap.ABRT:
		add("abort_source", pdu.Source)
	}
	for _, c := range m.Components {
		add("invoke_id", c.ID)
		if c.Type == tcap.ReturnError {
			add("error", c.Code.Local)
		} else if c.Code != (tcap.Code{}) {
			add("opcode", c.Code.Local)
		}
	}
	return fields
}

func TestSamples(t *testing.T) {
	keys := []string{"otid", "dtid", "p_abort", "ac", "result", "diag_user", "diag_provider", "abort_source", "invoke_id", "opcode", "error"}
	for _, sample := range testenv.Samples(t, "tcap.tsv") {
		t.Run(sample.ID, func(t *testing.T) {
			m, err := tcap.Decode(sample.Bytes)
			if err != nil {
				t.Fatal(err)
			}
			got := fieldsOf(m)
			for _, key := range keys {
				if got[key] != sample.Expect[key] {
					t.Errorf("%s = %q, want %q", key, got[key], sample.Expect[key])
				}
			}
			checkRewrite(t, m)
		})
	}
}

// checkRewrite checks that a message that was read survives being written.
func checkRewrite(t *testing.T, m tcap.Message) {
	t.Helper()
	data, err := m.Append(nil)
	if err != nil {
		t.Fatalf("writing %+v: %v", m, err)
	}
	again, err := tcap.Decode(data)
	if err != nil {
		t.Fatalf("reading %x: %v", data, err)
	}
	m.Dialogue.ForeignVersion = false
	for i, c := range m.Components {
		if c.Parameter == nil && (c.Type == tcap.ReturnResult || c.Type == tcap.ReturnResultNotLast) {
			m.Components[i].Code = tcap.Code{}
		}
	}
	if diff := cmp.Diff(m, again, cmpopts.EquateComparable(tcap.TransactionID{}), cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("after writing and reading (-want +got):\n%s", diff)
	}
}
