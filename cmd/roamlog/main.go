// Roamlog is an event-sourced subscriber location register.
//
// Each subcommand is a struct in a file of its own, whose tags kong turns into flags,
// variables, help and completion. "serve" runs package server. The repairs work on a data
// directory through package replay, and the rest are clients of a register's API.
package main

import (
	"context"
	"os"
	"os/signal"
	"reflect"
	"syscall"
	"time"

	"github.com/alecthomas/kong"
)

type cli struct {
	Demo     demoCmd     `cmd:"" group:"start" help:"Show a register at work in a temporary directory."`
	Serve    serveCmd    `cmd:"" group:"start" help:"Run the register."`
	Simulate simulateCmd `cmd:"" group:"start" help:"Let subscribers roam among simulated VLRs and SGSNs, against any HLR."`

	Subscribers subscribersCmd `cmd:"" group:"provision" help:"Add, change, show, list, delete, import and export subscribers."`
	Profiles    profilesCmd    `cmd:"" group:"provision" help:"Define, show, list and delete shared profiles."`
	Trace       traceCmd       `cmd:"" group:"provision" help:"Start and stop tracing a subscriber in the network."`

	History    historyCmd    `cmd:"" group:"audit" help:"List what happened to a subscriber, oldest first."`
	Stays      staysCmd      `cmd:"" group:"audit" help:"List where a subscriber stayed, and how each stay ended."`
	Nodes      nodesCmd      `cmd:"" group:"audit" help:"List the VLRs, SGSNs and MMEs, or who one of them holds."`
	Names      namesCmd      `cmd:"" group:"audit" help:"Give nodes a name, an operator and a place, or list them."`
	Accesses   accessesCmd   `cmd:"" group:"audit" help:"List who changed a subscriber, and who asked where it was."`
	Report     reportCmd     `cmd:"" group:"audit" help:"Write stays as a signed page, to read, print and verify."`
	Extract    extractCmd    `cmd:"" group:"audit" help:"Write stays and the events that prove them as signed JSON."`
	Checkpoint checkpointCmd `cmd:"" group:"audit" help:"Print a signed checkpoint of the journal, for somebody else to keep."`
	Key        keyCmd        `cmd:"" group:"audit" help:"Print the public key that checks reports, extracts and checkpoints."`
	Holds      holdsCmd      `cmd:"" group:"audit" help:"Exempt subscribers from retention."`
	Retention  retentionCmd  `cmd:"" group:"audit" help:"Show what a period of retention would delete, or confirm what waits."`

	Tail   tailCmd   `cmd:"" group:"analyse" help:"Print events from the stream as they happen."`
	Stats  statsCmd  `cmd:"" group:"analyse" help:"Count subscribers, flows between networks and refusals."`
	Export exportCmd `cmd:"" group:"analyse" help:"Write events as Parquet, CSV or JSON Lines."`

	clusterCommands `embed:"" group:"operate"`
	Registers       registersCmd `cmd:"" group:"operate" help:"List the registers that divide the IMSIs, or forget one."`
	Tokens          tokensCmd    `cmd:"" group:"operate" help:"Issue, list and revoke API tokens."`
	Reset           resetCmd     `cmd:"" group:"operate" help:"Send Reset, so that nodes confirm their subscribers."`

	Backup  backupCmd  `cmd:"" group:"restore" help:"Copy the journal to a back-up, while the register serves."`
	Restore restoreCmd `cmd:"" group:"restore" help:"Make a new data directory from a back-up, a stream or both."`
	Verify  verifyCmd  `cmd:"" group:"restore" help:"Check the journal and its views, a report, an extract or a checkpoint."`
	Rebuild rebuildCmd `cmd:"" group:"restore" help:"Delete every view and replay it from the journal."`

	visitCommands `embed:"" group:"roles"`
	Ingest        ingestCmd `cmd:"" group:"roles" help:"Feed packet captures to a monitor."`

	Version    versionCmd    `cmd:"" group:"program" help:"Print the build and the data format."`
	Completion completionCmd `cmd:"" group:"program" help:"Print a script with which bash, zsh or fish completes commands."`
	Complete   completeCmd   `cmd:"" group:"program" hidden:"" help:"Answer those scripts."`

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
	source := &app.Serve.tables.source
	args := flagsAfterCommand(parser.Model.Node, spellHelp(os.Args[1:]))
	command, err := parser.Parse(args)
	parser.FatalIfErrorf(explainUsage(err, source))
	parser.FatalIfErrorf(refuseEmptyToken(command))
	go paceCollector(ctx)
	parser.FatalIfErrorf(source.locate(explainProblem(command.Run())))
}

func newParser(ctx context.Context, app *cli) *kong.Kong {
	return kong.Must(app, append(helpOptions(),
		kong.Name("roamlog"),
		kong.DefaultEnvars(variablePrefix),
		kong.Vars{"data": defaultDataDir, "version": versionLine()},
		serveDefaults(),
		kong.TypeMapper(reflect.TypeFor[time.Duration](), kong.MapperFunc(decodeDuration)),
		kong.PostBuild(choicesInAnyCase),
		kong.BindTo(ctx, (*context.Context)(nil)),
	)...)
}
