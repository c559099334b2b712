package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
)

// buildCommit builds roamlog as it was at a commit of the checkout, and returns the program.
func buildCommit(ctx context.Context, commit, dir string) (string, error) {
	log.Printf("building %s", commit)
	source, err := filepath.Abs(filepath.Join(dir, "source"))
	if err != nil {
		return "", err
	}
	program := source + "-roamlog"
	for _, command := range [][]string{
		{"git", "clone", "--quiet", "--shared", "--no-checkout", ".", source},
		{"git", "-C", source, "checkout", "--quiet", "--detach", commit},
		{"go", "-C", source, "build", "-o", program, "./cmd/roamlog"},
	} {
		cmd := exec.CommandContext(ctx, command[0], command[1:]...)
		cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
		if out, err := cmd.CombinedOutput(); err != nil {
			return "", fmt.Errorf("%v: %w\n%s", command, err, out)
		}
	}
	return program, nil
}
