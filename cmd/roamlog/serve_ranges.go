package main

import "github.com/roamlog/roamlog/transport/server"

type rangesFlags struct {
	IMSIRange           []string `group:"Ranges" name:"imsi-range" help:"Take only these IMSIs, and ask other registers about the rest: a prefix or FIRST-LAST; repeatable." placeholder:"RANGE"`
	RegistersSecretFile string   `group:"Ranges" help:"Secret that the registers share: 32 random characters or more." placeholder:"FILE"`
}

func (f *rangesFlags) apply(c *server.Config) error {
	c.Ranges = server.Ranges{IMSIs: f.IMSIRange, SecretFile: f.RegistersSecretFile}
	return c.Ranges.Check()
}
