package main

import "github.com/roamlog/roamlog/transport/server"

type replicationFlags struct {
	Replicas         int      `group:"Replication" help:"Form a cluster with the other members of this --register. N servers of --nats-url, such as 3, keep its log." placeholder:"N"`
	ReplicasMaxBytes byteSize `group:"Replication" help:"Size beyond which the replicated log discards its oldest events (1 GiB)." placeholder:"SIZE"`
	NodeName         string   `group:"Replication" help:"This member's name in the cluster (HOST:PORT)." placeholder:"NAME"`
	Advertise        string   `group:"Replication" help:"Where the others send clients while this member is active (the address of --http)." placeholder:"URL"`
	FoundLog         uint64   `group:"Replication" help:"Make a new log in place of a lost one, if this member's journal ends at that event." placeholder:"SEQ"`
	LeaveCluster     bool     `group:"Replication" help:"Serve a member's data directory as a single machine from now on."`
}

func (f *replicationFlags) apply(config *server.Config) {
	config.Replication = server.Replication{
		Replicas: f.Replicas, MaxBytes: int64(f.ReplicasMaxBytes), Node: f.NodeName, Advertise: f.Advertise,
		FoundLog: f.FoundLog, Leave: f.LeaveCluster,
	}
}
