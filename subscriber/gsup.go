package subscriber

import "slices"

// BeyondGSUP names the services and barrings that GSUP has no element for. Basic
// services are not among them, since a GSUP node gives those to everybody.
func (d *NodeData) BeyondGSUP() []ServiceName {
	return only(slices.Concat(d.names(), d.Withheld), func(n ServiceName) bool {
		return n != "" && Teleservice(n).Code() == 0 && BearerService(n).Code() == 0
	})
}
