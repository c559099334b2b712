// Roamlog is an event-sourced subscriber location register.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"
)

type cli struct {
	Serve       serveCmd       `cmd:"" help:"Run the register."`
	Subscribers subscribersCmd `cmd:"" help:"Add, change, show, list, delete, import and export subscribers."`
	History     historyCmd     `cmd:"" help:"List what happened to a subscriber, oldest first."`
	Stays       staysCmd       `cmd:"" help:"List where a subscriber stayed, and how each stay ended."`
	Accesses    accessesCmd    `cmd:"" help:"List who changed a subscriber, and who asked where it was."`
	Extract     extractCmd     `cmd:"" help:"Write a subscriber's history with proofs that it is whole."`
	Key         keyCmd         `cmd:"" help:"Print the public key that checks extracts and checkpoints."`
	Checkpoint  checkpointCmd  `cmd:"" help:"Print a signed checkpoint of the journal, for somebody else to keep."`
	Holds       holdsCmd       `cmd:"" help:"Exempt subscribers from retention."`
	Export      exportCmd      `cmd:"" help:"Write events as Parquet, CSV or JSON Lines."`
	Stats       statsCmd       `cmd:"" help:"Count subscribers, flows between networks and refusals."`
	Ingest      ingestCmd      `cmd:"" help:"Feed packet captures to a monitor."`
	Nodes       nodesCmd       `cmd:"" help:"List the VLRs and SGSNs, or who one of them holds."`
	Tail        tailCmd        `cmd:"" help:"Print events from the stream as they happen."`
	Simulate    simulateCmd    `cmd:"" help:"Let subscribers roam among simulated VLRs and SGSNs, against any HLR."`
	Demo        demoCmd        `cmd:"" help:"Show a register at work in a temporary directory."`
	Profiles    profilesCmd    `cmd:"" help:"Define, show, list and delete shared profiles."`
	Trace       traceCmd       `cmd:"" help:"Start and stop tracing a subscriber in the network."`
	Tokens      tokensCmd      `cmd:"" help:"Issue, list and revoke API tokens."`
	Registers   registersCmd   `cmd:"" help:"List the registers that divide the IMSIs, or forget one."`
	Backup      backupCmd      `cmd:"" help:"Copy the journal to a back-up, while the register serves."`
	Restore     restoreCmd     `cmd:"" help:"Make a new data directory from a back-up, a stream or both."`
	Verify      verifyCmd      `cmd:"" help:"Check the journal and its views, an extract, or an earlier checkpoint."`
	Reset       resetCmd       `cmd:"" help:"Send Reset, so that nodes confirm their subscribers."`
	Rebuild     rebuildCmd     `cmd:"" help:"Delete every view and replay it from the journal."`

	visitCommands
	clusterCommands

	Version    versionCmd    `cmd:"" help:"Print the build and the data format."`
	Completion completionCmd `cmd:"" help:"Print a script with which bash, zsh or fish completes commands."`
	Complete   completeCmd   `cmd:"" hidden:"" help:"Answer those scripts."`

	// ROAMLOG_VERSION is too likely a name in a deployment to be this flag's variable.
	PrintVersion kong.VersionFlag `name:"version" env:"-" help:"Print the version and exit."`
}

// defaultDataDir is where a register keeps its data unless it is told otherwise.
const defaultDataDir = "roamlog-data"

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	app := new(cli)
	parser := newParser(ctx, app)
	command, err := parser.Parse(os.Args[1:])
	if err == nil {
		go paceCollector(ctx)
		go askForHugePages(ctx)
		err = command.Run()
	}
	parser.FatalIfErrorf(app.Serve.tables.source.locate(err))
}

func newParser(ctx context.Context, app *cli) *kong.Kong {
	return kong.Must(app,
		kong.Name("roamlog"),
		kong.Description("A subscriber location register that never forgets."),
		kong.DefaultEnvars("ROAMLOG"),
		kong.Vars{"data": defaultDataDir, "version": versionLine()},
		serveDefaults(),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.BindTo(ctx, (*context.Context)(nil)),
	)
}
