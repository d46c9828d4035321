# Every target does its own set-up. To use the real built-in actors in place of the mocks, set
# SURETY_BUILTIN_ACTORS to their CAR.

TARGET_DIR := $(or $(CARGO_TARGET_DIR),target)
SOAK_MESSAGES ?= 100000
FUZZ_RUNS ?= 100000
JS := cli/tests/devnet/js
export PATH := $(PATH):$(HOME)/.cargo/bin

.PHONY: setup build dist demo test test-node lint bench soak fuzz reference clean

setup: ## Install the Wasm toolchain and other tools, where they are missing
	@scripts/setup.sh

build: setup ## Leave dist/surety and dist/surety.car
	cargo build --locked --bin surety
	mkdir -p dist
	install $(TARGET_DIR)/debug/surety dist/surety
	dist/surety bundle export dist/surety.car

dist: setup ## Pack an optimised binary, the CAR, the schema and checksums into dist/*.tar.gz
	cargo build --locked --profile dist --bin surety
	mkdir -p dist
	install $(TARGET_DIR)/dist/surety dist/surety
	dist/surety bundle export dist/surety.car
	scripts/dist.sh dist/surety dist

demo: build ## Tell each market's story on the real FVM
	dist/surety demo

test: $(JS)/node_modules ## Run every test; with LOTUS_OPENRPC, also those against that file
	@scripts/setup.sh test
	cargo test --locked --no-fail-fast
	cargo test --locked --workspace --test interop
	$(if $(LOTUS_OPENRPC),LOTUS_OPENRPC="$(abspath $(LOTUS_OPENRPC))" cargo test --locked --test devnet openrpc -- --ignored)

test-node: $(JS)/node_modules setup ## Run each market on the node in FULLNODE_API_INFO; with LOTUS, that command too
	SURETY_TEST_NODE=1 SURETY_DEPLOYMENT="$(abspath $(SURETY_DEPLOYMENT))" LOTUS="$(abspath $(LOTUS))" \
		cargo test --locked --test devnet any_node:: -- --nocapture --test-threads 1 $(if $(LOTUS),--include-ignored)

lint: $(JS)/node_modules ## Check formatting, and run clippy, shellcheck, Biome and tsc
	@scripts/setup.sh lint
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	shellcheck .ci/run scripts/*.sh
	cd $(JS) && npm run --silent lint

$(JS)/node_modules: $(JS)/package-lock.json
	@scripts/setup.sh node
	cd $(JS) && npm ci --ignore-scripts --no-audit --no-fund
	@touch $@

bench: build ## Measure gas against the budgets
	dist/surety bench

soak: setup ## Send SOAK_MESSAGES random messages, a quarter to each soak
	SURETY_SOAK_MESSAGES=$$(( ($(SOAK_MESSAGES) + 3) / 4 )) cargo test --locked --no-fail-fast \
		--test storage --test deals --test relay --test fabric soak_the -- --nocapture

fuzz: setup ## Fuzz each parser for FUZZ_RUNS inputs
	scripts/fuzz.sh $(FUZZ_RUNS)

reference: setup ## Write docs/reference anew from the declarations
	SURETY_WRITE_REFERENCE=1 cargo test --locked --test foundation reference

clean:
	cargo clean
	rm -rf dist
