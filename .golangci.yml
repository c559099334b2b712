version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - gocognit
    - gocritic
    - intrange
    - misspell
    - modernize
    - nilerr
    - nolintlint
    - revive
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    gocognit:
      min-complexity: 25
    nolintlint:
      require-explanation: true
      require-specific: true
    # Imports point one way: subscriber <- events <- projections <- commands
    # <- replay <- transport <- cmd. A file must pass every rule that names it.
    depguard:
      rules:
        subscriber:
          files: ["${base-path}/subscriber/**", "!$test"]
          list-mode: lax
          allow: [github.com/roamlog/roamlog/internal/e164]
          deny:
            - { pkg: github.com/roamlog/roamlog, desc: the vocabulary imports nothing of ours but the calling codes }
        below-events:
          files: ["${base-path}/subscriber/**"]
          deny:
            - { pkg: github.com/roamlog/roamlog/events, desc: imports point one way }
        below-projections:
          files: ["${base-path}/subscriber/**", "${base-path}/events/**"]
          deny:
            - { pkg: github.com/roamlog/roamlog/projections, desc: imports point one way }
        below-commands:
          files: ["${base-path}/subscriber/**", "${base-path}/events/**", "${base-path}/projections/**"]
          deny:
            - { pkg: github.com/roamlog/roamlog/commands, desc: imports point one way }
        below-replay:
          files: ["${base-path}/subscriber/**", "${base-path}/events/**", "${base-path}/projections/**", "${base-path}/commands/**"]
          deny:
            - { pkg: github.com/roamlog/roamlog/replay, desc: imports point one way }
        below-transport:
          files: ["${base-path}/subscriber/**", "${base-path}/events/**", "${base-path}/projections/**", "${base-path}/commands/**", "${base-path}/replay/**"]
          deny:
            - { pkg: github.com/roamlog/roamlog/transport, desc: imports point one way }
            - { pkg: github.com/roamlog/roamlog/internal/sandbox, desc: it imports transport }
            - { pkg: github.com/roamlog/roamlog/internal/showcase, desc: it imports transport }
        helpers:
          files: ["${base-path}/internal/**", "!${base-path}/internal/testkit/**", "!${base-path}/internal/sandbox/**", "!${base-path}/internal/showcase/**", "!$test"]
          deny:
            - { pkg: github.com/roamlog/roamlog/projections, desc: the layers import these helpers }
            - { pkg: github.com/roamlog/roamlog/commands, desc: the layers import these helpers }
            - { pkg: github.com/roamlog/roamlog/replay, desc: the layers import these helpers }
            - { pkg: github.com/roamlog/roamlog/transport, desc: the layers import these helpers }
        testkit:
          files: ["${base-path}/**", "!${base-path}/**/testkit/**", "!${base-path}/commands/internal/proctest/**", "!$test"]
          deny:
            - { pkg: github.com/roamlog/roamlog/internal/testkit, desc: the product links nothing of the tests }
            - { pkg: github.com/roamlog/roamlog/transport/internal/testkit, desc: the product links nothing of the tests }
            - { pkg: github.com/roamlog/roamlog/commands/internal/proctest, desc: the product links nothing of the tests }
        writer:
          files: ["${base-path}/commands/internal/writer/**", "${base-path}/commands/internal/steps/**"]
          deny:
            - { pkg: github.com/roamlog/roamlog/commands/internal/outbox, desc: the writer knows nothing of it }
            - { pkg: github.com/roamlog/roamlog/commands/internal/restart, desc: the writer knows nothing of it }
            - { pkg: github.com/roamlog/roamlog/commands/internal/role, desc: the writer knows nothing of it }
        roles:
          files: ["${base-path}/commands/vlr/**", "${base-path}/commands/css/**", "${base-path}/commands/monitor/**"]
          deny:
            - { pkg: github.com/roamlog/roamlog/commands/vlr, desc: what roles share is in commands/internal }
            - { pkg: github.com/roamlog/roamlog/commands/css, desc: what roles share is in commands/internal }
            - { pkg: github.com/roamlog/roamlog/commands/monitor, desc: what roles share is in commands/internal }
        protocols:
          files: ["${base-path}/transport/internal/ss7/**", "${base-path}/transport/internal/gsup/**", "${base-path}/transport/internal/diameter/**", "!$test"]
          deny:
            - { pkg: github.com/roamlog/roamlog/projections, desc: a protocol knows nothing of the register }
            - { pkg: github.com/roamlog/roamlog/commands, desc: a protocol knows nothing of the register }
            - { pkg: github.com/roamlog/roamlog/replay, desc: a protocol knows nothing of the register }
            - { pkg: github.com/roamlog/roamlog/transport/internal/face, desc: a protocol knows nothing of the register }
            - { pkg: github.com/roamlog/roamlog/transport/internal/web, desc: a protocol knows nothing of the register }
            - { pkg: github.com/roamlog/roamlog/transport/internal/nats, desc: a protocol knows nothing of the register }
        faces:
          files: ["${base-path}/transport/internal/face/**", "!$test"]
          deny:
            - { pkg: github.com/roamlog/roamlog/replay, desc: a face speaks with its protocol and with commands }
            - { pkg: github.com/roamlog/roamlog/events/journal, desc: a face speaks with its protocol and with commands }
            - { pkg: github.com/roamlog/roamlog/transport/internal/web, desc: a face speaks with its protocol and with commands }
            - { pkg: github.com/roamlog/roamlog/transport/internal/nats, desc: a face speaks with its protocol and with commands }
            - { pkg: github.com/roamlog/roamlog/transport/server, desc: a face speaks with its protocol and with commands }
        web:
          files: ["${base-path}/transport/internal/web/**", "!$test"]
          deny:
            - { pkg: github.com/roamlog/roamlog/transport/internal/ss7, desc: the API reaches the network through commands }
            - { pkg: github.com/roamlog/roamlog/transport/internal/gsup, desc: the API reaches the network through commands }
            - { pkg: github.com/roamlog/roamlog/transport/internal/face, desc: the API reaches the network through commands }
            - { pkg: github.com/roamlog/roamlog/transport/server, desc: the API reaches the network through commands }
        nats:
          files: ["${base-path}/transport/internal/nats/**", "!$test"]
          deny:
            - { pkg: github.com/roamlog/roamlog/transport/internal/ss7, desc: NATS carries events and questions }
            - { pkg: github.com/roamlog/roamlog/transport/internal/gsup, desc: NATS carries events and questions }
            - { pkg: github.com/roamlog/roamlog/transport/internal/face, desc: NATS carries events and questions }
            - { pkg: github.com/roamlog/roamlog/transport/internal/web, desc: NATS carries events and questions }
            - { pkg: github.com/roamlog/roamlog/transport/server, desc: NATS carries events and questions }
        unsafe:
          files: ["${base-path}/transport/**", "${base-path}/events/**", "${base-path}/subscriber/**"]
          deny:
            - { pkg: unsafe, desc: this code reads the network }
        examples:
          files: ["${base-path}/examples/**", "!$test"]
          deny:
            - { pkg: github.com/roamlog/roamlog/internal, desc: an example must build outside this module }
  exclusions:
    presets:
      - std-error-handling

formatters:
  enable:
    - gofmt
    - goimports

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

run:
  build-tags: [long]
  allow-parallel-runners: true
