GO ?= go
GOLANGCI_LINT ?= $(GO) run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

# The race detector needs a C compiler; the product does not.
RACE ?= $(if $(filter 1,$(shell $(GO) env CGO_ENABLED)),-race)
FUZZTIME ?= 10s
SEED ?= 1
SEEDS ?= 5000

.PHONY: build demo test simulate lint fuzz bench cluster dist

build:
	CGO_ENABLED=0 $(GO) build -o bin/roamlog ./cmd/roamlog

demo: build
	bin/roamlog demo

test:
	$(GO) test $(RACE) -timeout 30m ./...

simulate:
	$(GO) test -timeout 0 -count 1 ./internal/testkit/simulation -run TestSimulation -seed $(SEED) -seeds $(SEEDS)

lint:
	$(GO) vet ./...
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
