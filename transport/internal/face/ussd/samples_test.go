package ussd

import (
	"slices"
	"strings"
	"testing"

	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/internal/testkit/testenv"
	"github.com/roamlog/roamlog/transport/internal/ss7/gsmmap"
	"github.com/roamlog/roamlog/transport/internal/ss7/tcap"
)

func TestThirdPartyTextsDecode(t *testing.T) {
	testenv.Long(t)
	var texts []string
	var messages [][]byte
	for _, sample := range testenv.Samples(t, "tcap.tsv") {
		if code := sample.Expect["opcode"]; code != "59" && code != "60" {
			continue
		}
		var arg gsmmap.USSDArg // whose first fields are those of a result
		must.Do(t, gsmmap.ProcessUnstructuredSSRequest.ParseArg(must.Get(tcap.Decode(sample.Bytes)).Components[0].Parameter, gsmmap.V2, &arg))
		texts, messages = append(texts, must.Get(Decode(arg.USSDDataCodingScheme, arg.USSDString))), append(messages, sample.Bytes)
	}
	if len(texts) < 6 {
		t.Fatalf("only %q were found", texts)
	}
	// tshark shows no text for these, whose messages name no application context.
	withoutContext := []string{"Your balance is 500", "1", "Thank you"}
	const field = "gsm_map.ussd_string"
	for i, frame := range testenv.Dissect(t, "tcap", messages, field) {
		if read := strings.TrimSuffix(frame[field], `\r`); read != texts[i] && (read != "" || !slices.Contains(withoutContext, texts[i])) {
			t.Errorf("tshark reads %q, and we %q", read, texts[i])
		}
	}
}
