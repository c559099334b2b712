package main

import "github.com/roamlog/roamlog/transport/server"

type cssFlags struct{}

func (f *cssFlags) apply(*server.Config) error { return nil }
