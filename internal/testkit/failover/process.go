package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
)

// A process is a child of ours that can be started again.
type process struct {
	name    string
	command []string
	logFile string

	cmd   *exec.Cmd
	ended chan struct{}
}

func (p *process) start() error {
	log, err := os.OpenFile(p.logFile, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()
	cmd, ended := exec.CommandContext(context.Background(), p.command[0], p.command[1:]...), make(chan struct{})
	// An empty environment keeps out ROAMLOG_ settings that are meant for a real register.
	cmd.Stdout, cmd.Stderr, cmd.Env = log, log, []string{}
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("start %s: %w", p.name, err)
	}
	p.cmd, p.ended = cmd, ended
	go func() {
		_ = cmd.Wait() // its state is kept
		close(ended)
	}()
	return nil
}

func (p *process) running() bool {
	select {
	case <-p.ended:
		return false
	default:
		return p.cmd != nil
	}
}

func (p *process) signal(s syscall.Signal) {
	if p.running() {
		_ = p.cmd.Process.Signal(s) // it may have just ended
	}
}

func (p *process) end(s syscall.Signal) {
	if p.cmd != nil {
		p.signal(s)
		<-p.ended
	}
}

func (p *process) kill() { p.end(syscall.SIGKILL) }

// build compiles a command of this module or of one that it requires.
func build(ctx context.Context, dir, name, pkg string) (string, error) {
	path := filepath.Join(dir, name)
	cmd := exec.CommandContext(ctx, "go", "build", "-o", path, pkg)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build %s: %w\n%s", name, err, out)
	}
	return path, nil
}
