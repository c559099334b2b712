//go:build !linux

package main

import "context"

func askForHugePages(context.Context) {}
