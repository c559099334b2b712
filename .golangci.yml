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
          list-mode: lax
          files:
            - "${base-path}/subscriber/**"
            - "!$test"
          deny:
            - { pkg: github.com/roamlog/roamlog, desc: the vocabulary imports nothing of ours }
        subscriber-tests:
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
        # Parts of internal/ import transport, so these layers get only the parts
        # that the next rule keeps beneath them, and two for tests.
        below-transport:
          list-mode: lax
          files:
            - "${base-path}/subscriber/**"
            - "${base-path}/events/**"
            - "${base-path}/projections/**"
            - "${base-path}/commands/**"
            - "${base-path}/replay/**"
          deny:
            - { pkg: github.com/roamlog/roamlog, desc: imports point one way }
          allow:
            - github.com/roamlog/roamlog/subscriber
            - github.com/roamlog/roamlog/events
            - github.com/roamlog/roamlog/projections
            - github.com/roamlog/roamlog/commands
            - github.com/roamlog/roamlog/replay
            - github.com/roamlog/roamlog/internal/geography
            - github.com/roamlog/roamlog/internal/milenage
            - github.com/roamlog/roamlog/internal/pace
            - github.com/roamlog/roamlog/internal/secretfile
            - github.com/roamlog/roamlog/internal/store
            - github.com/roamlog/roamlog/internal/workers
            - github.com/roamlog/roamlog/internal/testkit/eventtest
            - github.com/roamlog/roamlog/internal/testkit/testenv
        foundations:
          list-mode: lax
          files:
            - "${base-path}/internal/geography/**"
            - "${base-path}/internal/milenage/**"
            - "${base-path}/internal/pace/**"
            - "${base-path}/internal/secretfile/**"
            - "${base-path}/internal/store/**"
            - "${base-path}/internal/workers/**"
            - "${base-path}/internal/testkit/testenv/**"
            - "!$test"
          deny:
            - { pkg: github.com/roamlog/roamlog, desc: the lower layers import this package }
          allow:
            - github.com/roamlog/roamlog/subscriber
            - github.com/roamlog/roamlog/internal/geography
            - github.com/roamlog/roamlog/internal/milenage
            - github.com/roamlog/roamlog/internal/pace
            - github.com/roamlog/roamlog/internal/secretfile
            - github.com/roamlog/roamlog/internal/store
            - github.com/roamlog/roamlog/internal/workers
        eventtest:
          list-mode: lax
          files:
            - "${base-path}/internal/testkit/eventtest/**"
          deny:
            - { pkg: github.com/roamlog/roamlog, desc: the tests of events import this package }
          allow:
            - github.com/roamlog/roamlog/subscriber
            - github.com/roamlog/roamlog/events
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
  allow-parallel-runners: true
