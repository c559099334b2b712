package server_test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"

	"github.com/roamlog/roamlog/transport/api"
)

func TestConsoleListsEveryRegistersEventsNewestFirst(t *testing.T) {
	e := newSharedNATS(t)
	north, south := e.start("north", "001011"), e.start("south", "001012")
	want := slices.Concat(e.port(north, northIMSI), e.port(south, southIMSI), e.port(north, northIMSI))
	slices.Reverse(want)
	var got []string
	for cursor, more := api.Cursor(""), true; more; more = cursor != "" {
		var page struct {
			Events []struct{ Register, IMSI, Type string }
			api.Page
		}
		e.must(e.call(north, "GET", "/v1/console/history?limit=1&msisdn="+portedNumber+"&cursor="+string(cursor), "", &page))
		for _, event := range page.Events {
			got = append(got, fmt.Sprint(event.Register, " ", event.IMSI, " ", event.Type))
		}
		cursor = page.Next
	}
	e.same(got, want)
	e.refused(e.call(north, "POST", "/v1/console/subscribers", `{"imsi": "`+southIMSI+`"}`, nil), http.StatusUnprocessableEntity, "belongs to register south")
}
