//go:build !linux

package main

func checkOwner(string) error { return nil }
