package main

import (
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/transport/api"
)

// exitUsage is the status after a command line or a configuration file that
// cannot be understood, which trying again does not mend. It is not 2, since Go
// exits with that after a crash, and the systemd unit must tell them apart.
const exitUsage = 80

type usageError struct{ error }

func (usageError) ExitCode() int { return exitUsage }

// explainUsage says where to read about the command that was meant.
func explainUsage(err error, source *configSource) error {
	mistake, ok := errors.AsType[*kong.ParseError](err)
	if !ok {
		return err
	}
	command := mistake.Context.Model.Node
	if selected := mistake.Context.Selected(); selected != nil {
		command = selected
	}
	return usageError{fmt.Errorf("%w%s\nSee \"%s --help\".", source.locate(err), adviceOn(mistake.Context.Args), command.FullPath())} //nolint:revive,staticcheck // a sentence of its own
}

// explainProblem drops what a refusal says of the request's path and headers,
// which the user has not seen.
func explainProblem(err error) error {
	problem, ok := errors.AsType[*api.Problem](err)
	if !ok || len(problem.Errors) != 1 {
		return err
	}
	text := problem.Errors[0].Message
	switch at := problem.Errors[0]; {
	case at.Field == "path" && problem.Status == http.StatusNotFound:
		text = "the register does not know this command: it has another role or version, or --url is more than its address"
	case at.In == "header" && problem.Status == http.StatusForbidden:
	case at.In == "path" && (problem.Status == http.StatusNotFound || problem.Status == http.StatusConflict):
	default:
		return err
	}
	return errors.New(strings.Replace(err.Error(), problem.Detail, text, 1))
}
