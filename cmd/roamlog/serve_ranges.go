package main

import "github.com/roamlog/roamlog/transport/server"

type rangesFlags struct{}

func (f *rangesFlags) apply(*server.Config) error { return nil }
