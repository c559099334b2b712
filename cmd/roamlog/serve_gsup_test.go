package main

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/roamlog/roamlog/commands"
	"github.com/roamlog/roamlog/internal/testkit/must"
	"github.com/roamlog/roamlog/subscriber"
)

func TestFlagsForUnknownIMSIs(t *testing.T) {
	app := new(cli)
	must.Get(newParser(t.Context(), app).Parse([]string{
		"serve", "--data", t.TempDir(), "--gsup=127.0.0.1:0", "--ctrl=127.0.0.1:0", "--home-plmn=001-01", "--home-plmn=001-002",
		"--unknown-home-cause=3", "--unknown-foreign-cause=13", "--create-on-demand=ps", "--on-demand-digits=5", "--on-demand-limit=7",
	}))
	config := must.Get(app.Serve.config())
	want := commands.UnknownIMSIs{
		HomePLMNs: []subscriber.PLMN{"001-01", "001-002"}, HomeCause: 3, ForeignCause: 13,
		OnDemand: commands.OnDemand{Access: &commands.DomainAccess{PS: true}, Digits: 5, Limit: 7},
	}
	if diff := cmp.Diff(want, config.Policy.Unknown); diff != "" || config.CTRL != "127.0.0.1:0" {
		t.Errorf("CTRL is %q, and the policy (-want +got):\n%s", config.CTRL, diff)
	}
}
