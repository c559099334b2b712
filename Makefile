GO ?= go
GOLANGCI_LINT ?= $(GO) run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

# "make test" is the quick run. CI adds RACE=-race, which needs a C compiler, and
# LONG=1, for the tests that take many seconds, tshark or a browser.
RACE ?=
LONG ?=
# The first quick run is mostly compiling, so it does without the optimiser, as do the
# go commands that its tests start. Tests mostly wait, so two run on each processor.
UNOPTIMISED = GOFLAGS="$(GOFLAGS) '-gcflags=all=-N -l -dwarf=false'"
QUICK = -short -p $$((2 * $$(getconf _NPROCESSORS_ONLN)))
# Results are printed in this order, so the packages that build soonest come first.
PACKAGES ?= ./subscriber/... ./events/... ./projections/... ./commands/... ./replay/... \
	./transport/internal/ss7/... ./internal/... ./transport/... ./...
FUZZTIME ?= 10s
SEED ?= 1
FAULTS ?= 1000000

.PHONY: build demo test simulate lint fuzz bench cluster dist

build:
	CGO_ENABLED=0 $(GO) build -o bin/roamlog ./cmd/roamlog

demo: build
	bin/roamlog demo

test:
	@echo "The first run compiles for a few minutes. Each package is listed as it passes."
	CGO_ENABLED=$(if $(RACE),1,0) $(if $(LONG),,GOGC=400 $(UNOPTIMISED)) \
		$(GO) test $(RACE) $(if $(LONG),-tags long,$(QUICK)) -vet off -timeout 45m $(PACKAGES)

simulate:
	@mkdir -p bin
	$(GO) test -timeout 0 -count 1 -v ./internal/testkit/simulation -run TestSimulation -seed $(SEED) -faults $(FAULTS) >bin/simulation.log; \
		status=$$?; grep -Ev '^ *(=== |--- PASS)' bin/simulation.log; exit $$status

lint:
	$(GO) vet -tags long ./...
	$(GOLANGCI_LINT) run

fuzz:
	@grep -r --include='*_test.go' -o '^func Fuzz[A-Za-z0-9]*' . | while IFS=: read -r file func; do \
		$(GO) test -run '^$$' -fuzz "^$${func#func }\$$" -fuzztime $(FUZZTIME) "$$(dirname "$$file")" || exit 1; \
	done

bench: build
	$(GO) run ./transport/internal/testkit/bench $(BENCH)

cluster: build
	$(GO) run ./internal/testkit/failover $(CLUSTER)

dist:
	GO=$(GO) packaging/dist.sh
