package main

import "github.com/roamlog/roamlog/transport/server"

type vlrFlags struct{}

func (f *vlrFlags) apply(*server.Config) error { return nil }
