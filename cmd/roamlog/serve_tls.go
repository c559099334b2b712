package main

import "github.com/roamlog/roamlog/transport/server"

type tlsFlags struct {
	TLSCert  string `group:"TLS" name:"tls-cert" help:"Certificate chain (PEM) for HTTP and the embedded NATS server; a renewal needs no restart." placeholder:"FILE"`
	TLSKey   string `group:"TLS" name:"tls-key" help:"Its private key." placeholder:"FILE"`
	NATSCA   string `group:"TLS" name:"nats-ca" help:"Authorities to trust for external NATS servers (the system's)." placeholder:"FILE"`
	NATSCert string `group:"TLS" name:"nats-cert" help:"Client certificate to show the external NATS servers." placeholder:"FILE"`
	NATSKey  string `group:"TLS" name:"nats-key" help:"Its private key." placeholder:"FILE"`
}

func (f *tlsFlags) apply(c *server.Config) {
	c.TLS = server.TLS{Cert: f.TLSCert, Key: f.TLSKey, NATSCA: f.NATSCA, NATSCert: f.NATSCert, NATSKey: f.NATSKey}
}
