# Prometheus alert rules for roamlog. They expect the scrape job to be named roamlog.
# A standby takes no traffic and publishes nothing, so some rules leave it out.
groups:
  - name: roamlog
    rules:
      - alert: RoamlogDown
        expr: up{job="roamlog"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer"
          description: Read its log with journalctl -u roamlog. A register serves no metrics while it replays its journal.

      - alert: RoamlogJournalNotWritable
        expr: roamlog_journal_writable == 0
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot record events"
          description: Its disk is nearly full or has failed, so it refuses every change. Make room, or restore on another disk.

      - alert: RoamlogJournalDamaged
        expr: roamlog_journal_damaged == 1
        labels: { severity: critical }
        annotations:
          summary: "The journal of {{ $labels.instance }} is damaged"
          description: roamlog status names the first bad event. Keep the data directory, and make a new one with roamlog restore.

      - alert: RoamlogBackupOld
        expr: time() - max by (job) (roamlog_backup_timestamp_seconds) > 26 * 3600
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: The register has no back-up from the last day
          description: Set backup-dir, or run roamlog backup.

      - alert: RoamlogBackupFailing
        expr: roamlog_backup_failing == 1
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot add to its back-up"
          description: roamlog status tells why.

      - alert: RoamlogDiskFilling
        expr: predict_linear(roamlog_disk_free_bytes[6h], 24 * 3600) < 0 or roamlog_disk_free_bytes < 1024 * 1024 * 1024
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "The disk of {{ $labels.instance }} has under 1 GiB free, or fills within a day"
          description: Enlarge it, set retention, or lower stream-max-bytes.

      - alert: RoamlogSlowCommits
        expr: histogram_quantile(0.99, rate(roamlog_commit_seconds_bucket[5m])) > 0.25
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Commits on {{ $labels.instance }} take {{ $value | humanizeDuration }}"
          description: Every answer waits for its commit. Look at the disk's latency.

      - alert: RoamlogNoAssociation
        expr: |
          roamlog_m3ua_associations{state="active"} == 0 and max_over_time(roamlog_m3ua_associations{state="active"}[1d]) > 0
            unless on (job, instance) roamlog_cluster_active == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has lost every M3UA association"
          description: No MAP node can reach it. Look at the STP and the network between.

      - alert: RoamlogAssociationDown
        expr: roamlog_m3ua_link_up == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The association {{ $labels.name }} of {{ $labels.instance }} is down, inactive or silent"
          description: Its traffic takes the other routes, if there are any. roamlog status gives its last error.

      - alert: RoamlogDestinationUnreachable
        expr: roamlog_m3ua_destinations_unreachable > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot reach {{ $value }} point codes or subsystems"
          description: What only they can carry has to wait. roamlog status names them, and says why.

      - alert: RoamlogGSUPNodeDown
        expr: |
          roamlog_gsup_node_up == 0
            unless on (job, instance) roamlog_cluster_active == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The GSUP node {{ $labels.name }} is not connected to {{ $labels.instance }}"
          description: Its subscribers cannot register. roamlog status gives its last error.

      - alert: RoamlogNoGSUPNode
        expr: |
          roamlog_gsup_nodes == 0 and max_over_time(roamlog_gsup_nodes[1d]) > 0
            unless on (job, instance) roamlog_cluster_active == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has lost every GSUP node"
          description: Look at the MSCs and SGSNs, and at gsup-peer.

      - alert: RoamlogDiameterPeerDown
        expr: |
          roamlog_diameter_peer_up == 0
            unless on (job, instance) roamlog_cluster_active == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The Diameter peer {{ $labels.name }} of {{ $labels.instance }} is down or silent"
          description: Its traffic takes the other agents, if there are any. roamlog status gives its last error.

      - alert: RoamlogNoDiameterPeer
        expr: |
          roamlog_diameter_peers == 0 and max_over_time(roamlog_diameter_peers[1d]) > 0
            unless on (job, instance) roamlog_cluster_active == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has lost every Diameter peer"
          description: Nobody can attach on LTE. Look at the MMEs and agents, and at diameter-peer.

      - alert: RoamlogOverloaded
        expr: rate(roamlog_map_dialogues_shed_total[2m]) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} sheds dialogues"
          description: More arrive than it can commit. Look at the commit time, the processor and who sends them.

      - alert: RoamlogOperationsFailing
        expr: |
          sum without (operation, outcome) (rate(roamlog_map_operations_total{direction="in", outcome=~"failed|aborted|rejected"}[5m]))
            / sum without (operation, outcome) (rate(roamlog_map_operations_total{direction="in"}[5m])) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of the operations on {{ $labels.instance }} fail"
          description: MAP errors such as an unknown subscriber do not count. The faults by layer and cause tell more.

      - alert: RoamlogGSUPOperationsFailing
        expr: |
          sum without (operation, outcome) (rate(roamlog_gsup_operations_total{outcome="failed"}[5m]))
            / sum without (operation, outcome) (rate(roamlog_gsup_operations_total[5m])) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of the GSUP requests to {{ $labels.instance }} fail"
          description: Refusals such as an unknown subscriber do not count. The faults by layer and cause tell more.

      - alert: RoamlogS6aOperationsFailing
        expr: |
          sum without (operation, outcome) (rate(roamlog_s6a_operations_total{outcome="failed"}[5m]))
            / sum without (operation, outcome) (rate(roamlog_s6a_operations_total[5m])) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of the S6a requests to {{ $labels.instance }} fail"
          description: Refusals such as an unknown subscriber do not count. The faults by layer and cause tell more.

      - alert: RoamlogNodesNotAnswering
        expr: |
          sum without (operation, outcome) (rate(roamlog_map_operations_total{direction="out", outcome=~"timeout|undeliverable"}[5m]))
            / sum without (operation, outcome) (rate(roamlog_map_operations_total{direction="out"}[5m])) > 0.2
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of the operations from {{ $labels.instance }} get no answer"
          description: Look at the routes. roamlog nodes shows where cancels are pending.

      - alert: RoamlogOwedOperationsPilingUp
        expr: |
          roamlog_owed_operations > 1000 and deriv(roamlog_owed_operations[15m]) > 0
            unless on (job, instance) roamlog_cluster_active == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has {{ $value | humanize }} pending operations"
          description: A node is unreachable, or there is no route to it.

      - alert: RoamlogStreamConflict
        expr: roamlog_stream_conflict == 1
        labels: { severity: critical }
        annotations:
          summary: "The stream of {{ $labels.instance }} conflicts with its journal"
          description: Nothing is published until that is settled. The log names the ways out.

      - alert: RoamlogConsumerOvertaken
        expr: roamlog_stream_overtaken_consumers > 0
        labels: { severity: warning }
        annotations:
          summary: "A durable consumer of {{ $labels.instance }} has missed events"
          description: The stream discarded them first. roamlog status names the consumer, and roamlog export has the events.

      - alert: RoamlogStreamDisconnected
        expr: roamlog_stream_connected == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is not connected to NATS"
          description: The journal keeps the events, and the stream catches up later.

      - alert: RoamlogStreamLagging
        expr: |
          roamlog_stream_lag_events > 10000
            unless on (job, instance) roamlog_cluster_active == 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The stream of {{ $labels.instance }} is {{ $value | humanize }} events behind"
          description: Consumers see old news, and a restore from the stream would lack these events.

  # The members of one replicated register are the targets that differ only in instance.
  - name: roamlog-cluster
    rules:
      - alert: RoamlogNoActiveNode
        expr: sum without (instance) (roamlog_cluster_active) == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "No member of the register is active"
          description: A takeover needs a majority of the NATS servers, and a standby without trouble. Run roamlog status.

      - alert: RoamlogNoStandby
        expr: roamlog_cluster_standbys == 0 and roamlog_cluster_active == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "No standby could take over from {{ $labels.instance }}"
          description: roamlog status shows when each member was last heard, and its trouble.

      - alert: RoamlogStandbyBehind
        expr: roamlog_cluster_behind_events > 10000
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} is {{ $value | humanize }} events behind"
          description: It must catch up before it can take over. Look at its disk and its way to NATS.

      - alert: RoamlogMemberIsolated
        expr: roamlog_cluster_isolated == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot reach the signalling network"
          description: It can serve no node, as the active member or after a takeover.

      - alert: RoamlogFrequentTakeovers
        expr: sum without (instance) (increase(roamlog_cluster_takeovers_total[30m])) > 3
        labels: { severity: warning }
        annotations:
          summary: "The active member keeps changing"
          description: Each takeover is a pause in service. Look at the network to NATS, and at stalls of the members.

      - alert: RoamlogAccessesSpooled
        expr: roamlog_cluster_spooled_accesses > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "Readings on {{ $labels.instance }} have yet to enter the access log"
          description: They wait on its disk until an active member takes them.

      - alert: RoamlogJobDown
        expr: roamlog_jobs_down > 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "A background job on {{ $labels.instance }} keeps failing"
          description: roamlog status names the job and its error. The register keeps starting it again.

      - alert: RoamlogClockStepped
        expr: roamlog_clock_step_seconds != 0
        labels: { severity: warning }
        annotations:
          summary: "The clock of {{ $labels.instance }} has stepped by {{ $value | humanizeDuration }}"
          description: If it is wrong now, set it right. If it is right, roamlog retention --confirm ends this alert, as a day does.

      - alert: RoamlogExpiryWaiting
        expr: roamlog_expiry_waiting == 1
        labels: { severity: warning }
        annotations:
          summary: "Retention on {{ $labels.instance }} holds back events that it would delete"
          description: The clock has leapt, or the period is shorter than before. roamlog retention shows what would go, and with --confirm deletes it.
