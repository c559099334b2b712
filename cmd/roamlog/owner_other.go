//go:build !linux

package main

func checkOwner(string) error { return nil }

func checkOwnerOf(_, _ string) error { return nil }
