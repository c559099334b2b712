# Settings of the roamlog service. After a change: systemctl restart roamlog
#
# Every flag of "roamlog serve --help" is a key here. A line that begins with #
# and no space is a setting: remove the # to use it. It shows the default, unless
# the text above it says "For example". The manual is in /usr/share/doc/roamlog.

# The journal, the views, the stream and admin.token. The service may write only
# here, unless a drop-in adds ReadWritePaths=.
data: /var/lib/roamlog

# hlr, vlr, css or monitor. The first start binds the data directory to it.
#role: hlr

# The register's name in NATS subjects.
#register: hlr

# The key that seals SIM keys; by default master.key in the data directory. No
# back-up holds it, so keep a copy. For example:
#key-file: /etc/roamlog/master.key

# Delete events after this long; by default all are kept. For example:
#retention: 180d


# --- API, console and metrics

#http: 127.0.0.1:8470

# TLS for HTTP and the embedded NATS server. Set it before either listens beyond
# loopback. For example:
#tls-cert: /etc/roamlog/tls.crt
#tls-key: /etc/roamlog/tls.key


# --- Signalling

# Our global title, which is also the HLR number, and our point code (a number, or 3-8-3).
#gt: 999010000001
#point-code: 1

# Where to listen: tcp://ADDR:PORT, sctp://ADDR[,ADDR]:PORT, a list of them, or off.
#m3ua: tcp://127.0.0.1:2905

# Who may connect to a listener; required beyond loopback. For example:
#peers:
#  - name: stp
#    addresses: [192.0.2.0/28]
#    point-codes: [2]

# STPs to attach to as an ASP. For example:
#m3ua-connect:
#  - sctp://192.0.2.1:2905?rc=1&dpc=2

# The way to the global titles that begin with a prefix. For example:
#routes:
#  - prefix: "99902"
#    point-code: 2
#    via: stp

# GSUP for Osmocom's nodes, and who may connect beyond loopback. For example:
#gsup: 127.0.0.1:4222
#gsup-peer: [192.0.2.7=MSC-1]

# Diameter S6a for MMEs, and who may connect beyond loopback. For example:
#diameter: [tcp://127.0.0.1:3868]
#diameter-peer: [192.0.2.7=mme.example.org]

# Diameter agents to attach to, and our own name and realm. For example:
#diameter-connect: [tcp://192.0.2.3:3868]
#diameter-host: hss.example.org
#diameter-realm: example.org

# The control interface of osmo-hlr, for its scripts, on loopback only. For example:
#ctrl: 127.0.0.1:4259

# A trace that Wireshark opens. For example:
#pcap: /var/log/roamlog/trace.pcap


# --- Policy

# First digits of the home network's nodes; by default the first five of gt. For example:
#home-network: [99901, 99904]

# Spare cancels and downloads for nodes with Super-Charger.
#super-charger: true

# Attempts at a pending operation, such as Cancel Location, and the first pause
# between them, which then doubles.
#attempts: 8
#retry-after: 1s

# Screening rules, each off, monitor or enforce: enquiries from other networks,
# updates for a node outside the caller's network, and impossible journeys.
#screen-enquiries: enforce
#screen-nodes: monitor
#screen-journeys: monitor


# --- Event stream

# The embedded NATS server.
#nats: 127.0.0.1:4223

# External servers in its place. For example:
#nats-url: tls://192.0.2.20:4222
#nats-creds: /etc/roamlog/nats.creds

# The size and age beyond which the stream, not the journal, drops events. For example:
#stream-max-bytes: 20GiB
#stream-max-age: 720h


# --- Several machines

# Make one register with the other nodes of this register's name, on a log that
# so many of the servers of nats-url keep. For example:
#replicas: 3
#node-name: hlr-a
#advertise: https://192.0.2.11:8470

# Take only these IMSIs, and ask other registers about the rest. For example:
#imsi-range: ["0010100"]
#registers-secret-file: /etc/roamlog/registers.secret


# --- Log, which "journalctl -u roamlog" shows

# debug, info, warn or error; text or json.
#log-level: info
#log-format: text
