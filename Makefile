# make test        set up, lint and test: all that CI runs
# make lint        the static checks alone
# make released    that the released Go API and schema still hold
# make unit        the tests alone; GO_TEST_FLAGS and GO_PACKAGES choose those under the race detector
# make generate    regenerate the code for proto/, the vector kernels and the getting-started notebook
# make format      format Go and Python
# make build       ./impactsim
# make dist        a wheel and a plain binary for each of Linux, macOS and Windows, in dist/
# make clean       delete the binary and the tools
#
# It needs Go. It installs Python 3, Node, git and a C compiler where it may, or names those that are
# missing. Other tools go in .tools/.
#
# python/python.mk and bench/bench.mk add their own steps through the double-colon targets setup,
# generate, lint and unit. Their recipes run in the repository's root, with the virtual environment
# first on PATH. For example:
#
#   setup:: $(VENV)/.mine
#   $(VENV)/.mine: mine/requirements.txt $(VENV_READY)
#   	$(PIP) install -r $< && touch $@
#   unit:: setup
#   	$(PYTHON) -m pytest mine/tests
#
# Ruff and mypy find new Python files by themselves.

GOLANGCI_LINT_VERSION := v2.15.0
APIDIFF_VERSION       := v0.0.0-20261211212107-2c960c75c82f
PROTOC_GEN_GO_VERSION := v1.36.12
PYTHON_TOOLS          := buf-bin==1.75.0 mypy==2.5.0 ruff==0.17.8

# The race detector has nothing to find in a package that, with its tests, shares nothing between goroutines.
CONCURRENT    := \bgo [a-z][A-Za-z.]*\(|\.Go\(|"sync|chan |"unsafe"|testbinary|experiment\.Run
PACKAGES       = $(sort $(dir $(filter %_test.go,$(GO_FILES))))
GO_PACKAGES   ?= $(filter $(PACKAGES),$(sort $(dir $(shell grep -lE '$(CONCURRENT)' $(GO_FILES)))))
SERIAL_PACKAGES = $(filter-out $(GO_PACKAGES),$(PACKAGES))
GO_TEST_FLAGS ?= -race -timeout 15m
# These repeat hundreds of times what other tests do once, and the race detector makes them six times slower.
STATISTICAL_TESTS    := Cover|TapeGivesBack
STATISTICAL_PACKAGES  = $(sort $(dir $(shell grep -lE '^func Test.*($(STATISTICAL_TESTS))' $(GO_FILES))))

KERNELS := internal/numeric/kernel/avx_amd64

# Paths in rules are relative, since make cannot name a file in a folder that has a space.
TOOLS         := .tools
VENV          := $(TOOLS)/venv
PYTHON        := $(VENV)/bin/python
PIP           := $(PYTHON) -m pip --disable-pip-version-check --quiet
BUF           := $(VENV)/bin/buf
# A tool's path has its version, so that changing a version installs it.
VENV_READY    := $(VENV)/.has-$(shell echo $(PYTHON_TOOLS) | tr -s ' =' -)
GOLANGCI_LINT := $(TOOLS)/golangci-lint-$(GOLANGCI_LINT_VERSION)/golangci-lint
APIDIFF       := $(TOOLS)/apidiff-$(APIDIFF_VERSION)/apidiff
PROTOC_GEN_GO := $(TOOLS)/protoc-gen-go-$(PROTOC_GEN_GO_VERSION)/protoc-gen-go

export PATH := $(CURDIR)/$(VENV)/bin:$(CURDIR)/$(dir $(PROTOC_GEN_GO)):$(PATH)

# sources lists the project's own files that pass a test of find's.
sources = find . -type d \( -name '.?*' -o -name node_modules -o -name build -o -name venv -o -path ./runs \) -prune \
	-o -type f \( $(1) \) -print | sort
GO_FILES      = $(shell $(call sources,-name '*.go'))
TYPED_PYTHON  = $(shell $(call sources,-name '*.py' ! -name '*_pb2.py' ! -name 'test_*' ! -name conftest.py ! -path '*/tests/*'))
SUM_GENERATED = $(call sources,-name '*.pb.go' -o -name '*_pb2.py' -o -name '*_pb2.pyi' -o -name 'avx_amd64.*') | xargs cksum

.PHONY: test prerequisites setup released generate check-generated lint unit format build clean
.NOTPARALLEL:
.DELETE_ON_ERROR:

test: lint released unit

prerequisites:
	@.ci/prerequisites

setup:: prerequisites $(VENV_READY)

$(VENV_READY): | prerequisites
	python3 -m venv $(VENV)
	$(PIP) install $(PYTHON_TOOLS)
	touch $@

$(GOLANGCI_LINT):
	GOBIN="$(CURDIR)/$(@D)" go install -ldflags='-s -w' github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

$(PROTOC_GEN_GO):
	GOBIN="$(CURDIR)/$(@D)" go install google.golang.org/protobuf/cmd/protoc-gen-go@$(PROTOC_GEN_GO_VERSION)

$(APIDIFF):
	GOBIN="$(CURDIR)/$(@D)" go install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)

released: setup $(APIDIFF)
	$(BUF) breaking --against testdata/released/api/schema.binpb
	.ci/check-api $(APIDIFF)

generate:: setup $(PROTOC_GEN_GO)
	$(BUF) generate
	go run -C tools/kernels . -pkg kernel -out ../../$(KERNELS).s -stubs ../../$(KERNELS).go
	@find proto -name '*.pb.go' | while read -r code; do test -e "$${code%.pb.go}.proto" || rm "$$code"; done

check-generated: setup
	@$(SUM_GENERATED) > $(TOOLS)/generated.sums
	@$(MAKE) --no-print-directory generate
	@$(SUM_GENERATED) | diff $(TOOLS)/generated.sums - || \
		{ echo 'Generated code was out of date. It has been regenerated: commit it.' >&2; exit 1; }

lint:: setup check-generated $(GOLANGCI_LINT)
	@echo gofmt -l; unformatted=$$(gofmt -l $(GO_FILES)) && test -z "$$unformatted" || \
		{ echo "Run 'make format' for: $$unformatted" >&2; exit 1; }
	$(BUF) lint
	go mod tidy -diff
	$(VENV)/bin/ruff format --check
	$(VENV)/bin/ruff check
	$(if $(TYPED_PYTHON),$(VENV)/bin/mypy --strict $(TYPED_PYTHON))
	go vet ./...
	$(GOLANGCI_LINT) run --allow-parallel-runners ./...

# Tests run scripts and other programs, whose changes the test cache cannot see. They also build the
# binary, which would compile every package a second time if it had to while go test does. Lint has run go vet.
unit:: setup
	go build $(filter -race,$(GO_TEST_FLAGS)) ./...
	go test -count=1 -vet=off $(GO_TEST_FLAGS) -skip '$(STATISTICAL_TESTS)' $(GO_PACKAGES)
	go test -count=1 -vet=off -run '$(STATISTICAL_TESTS)' $(filter $(GO_PACKAGES),$(STATISTICAL_PACKAGES))
	go test -count=1 -vet=off $(SERIAL_PACKAGES)

format: setup $(GOLANGCI_LINT)
	$(GOLANGCI_LINT) fmt ./...
	$(VENV)/bin/ruff check --select I --fix
	$(VENV)/bin/ruff format

build:
	CGO_ENABLED=0 go build -o impactsim ./cmd/impactsim

clean:
	rm -rf impactsim $(TOOLS)

-include python/python.mk
-include bench/bench.mk
