package main

import (
	"github.com/alecthomas/kong"

	"github.com/roamlog/roamlog/transport/server"
)

// Validate is called by kong. It refuses the flags of another role: whoever gives
// one has most likely forgotten --role, and the first start would bind the data
// directory to the wrong role for good.
func (c *serveCmd) Validate(ctx *kong.Context) error {
	roles := map[string]server.Role{"VLR": server.VLRRole, "CSS": server.CSSRole}
	for _, flag := range ctx.Selected().Flags {
		if flag.Group == nil || !overridden(ctx, flag) { // by now, that includes the file
			continue
		}
		if role, ok := roles[flag.Group.Key]; ok && role != c.Role {
			return badFlag(flag.Name, "it is for --role %s, and the role is %s", role, c.Role)
		}
	}
	return nil
}

// AfterApply is called by kong, before Run.
func (c *serveCmd) AfterApply() error { return checkOwner(c.Data) }
