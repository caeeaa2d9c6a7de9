# Needs only Node 20.19 or later, with its npm.

# Test files that run at once, and the time that one file may take.
TEST_JOBS ?= 2
TEST_TIMEOUT_MS ?= 180000

NPM_CI := npm ci --include=dev --include=optional --ignore-scripts --no-audit --no-fund --loglevel=error
TSX := node --import tsx
RUN_TESTS = $(TSX) --test --test-reporter=spec --test-concurrency=$(TEST_JOBS) --test-timeout=$(TEST_TIMEOUT_MS)
tests_in = $(sort $(shell find $(1) -name node_modules -prune -o -name '*.test.ts' -print))
# These folders of test/ have targets of their own.
OWN_TARGETS := browser chart cluster compatibility edge events faults fuzz interop listener package repository samples security telemetry transport up
TESTS ?= $(filter-out $(call tests_in,$(addprefix test/,$(OWN_TARGETS))),$(call tests_in,cli editor examples lib scripts sdk services test))

.PHONY: build install run lint test test-parts test-browser test-samples test-faults test-fuzz test-security test-package test-compatibility surface test-interop test-chart test-cluster image manifests bench docs pack clean
.NOTPARALLEL:

build: install
	npm run --silent build

install:
	@command -v npm >/dev/null || { echo "Cufflink needs Node 20.19 or later, with npm" >&2; exit 1; }
	@node scripts/is-installed.js || { rm -rf node_modules && $(NPM_CI) && $(TSX) scripts/fetch-nats.ts; }

# Flags for `cufflink up` go in ARGS: make run ARGS="--port 9000"
run: build
	@exec $(TSX) scripts/run.ts $(ARGS)

lint: install
	npm run --silent lint
	@sh scripts/check-generated.sh

# For some files only: make test TESTS=test/e2e/gateway.test.ts
test: lint build
	@$(RUN_TESTS) $(TESTS)

# The listener with its pool, the repository, the broker and telemetry, each in depth.
test-parts: TESTS = $(call tests_in,test/events test/listener test/repository test/telemetry)
test-parts: build
	$(RUN_TESTS) $(TESTS)

# Needs Chromium on PATH, or its path in CHROMIUM. To keep a picture of every screen: make test-browser SCREENSHOTS=DIR
test-browser: TEST_JOBS = 1
test-browser: TEST_TIMEOUT_MS = 900000
test-browser: TESTS = $(call tests_in,test/browser)
test-browser: build
	$(RUN_TESTS) $(TESTS)

# Holds a folder of real Jolt files, which are not ours to ship, to its README: make test-samples SAMPLES=DIR
test-samples: build
	@test -d "$(SAMPLES)" || { echo "Name the folder of samples: make test-samples SAMPLES=DIR" >&2; exit 2; }
	SAMPLES="$(SAMPLES)" $(RUN_TESTS) test/samples/*.test.ts

# The long form, with another seed: make test-faults FAULTS=long SEED=7
test-faults: TEST_TIMEOUT_MS = $(if $(filter long,$(FAULTS)),3000000,900000)
test-faults: TESTS = $(call tests_in,test/faults)
test-faults: build
	$(RUN_TESTS) $(TESTS)

# Longer, or with other inputs: make test-fuzz FUZZ_SCALE=20 FUZZ_SEED=7
test-fuzz: TEST_TIMEOUT_MS = 900000
test-fuzz: build
	NODE_OPTIONS=--max-old-space-size=256 $(RUN_TESTS) test/fuzz/*.test.ts

# Needs openssl, and for the network namespaces root, iproute2 and util-linux.
test-security: TEST_TIMEOUT_MS = 900000
test-security: TESTS = $(call tests_in,test/edge test/security test/transport)
test-security: build
	$(RUN_TESTS) $(TESTS)

# Installing Cufflink, and the life of `cufflink up`. Uses the npm registry, and needs git.
test-package: TEST_TIMEOUT_MS = 900000
test-package: build
	$(RUN_TESTS) test/package/*.test.ts test/up/*.test.ts

# Holds the interface to its records, and opens what earlier releases stored.
test-compatibility: TESTS = $(call tests_in,test/compatibility)
test-compatibility: build
	$(RUN_TESTS) $(TESTS)

# Records the interface as it is now. It refuses to record over a break, but for: make surface FORCE=1
surface: build
	@$(TSX) test/compatibility/surface/record.ts $(if $(filter 1,$(FORCE)),--over-breaks)

# Needs Python 3.11 and Go. The first run installs its packages, and builds grpcurl, into the user's cache.
test-interop: TEST_TIMEOUT_MS = 600000
test-interop: build
	@bin=$$(tools/interop/get.sh) && PATH="$$bin:$$PATH" $(RUN_TESTS) test/interop/*.test.ts

# Sets PATH for the rest of the line. The first use builds or fetches the tools into the user's cache.
with_tools = bin=$$(tools/get.sh $(1)) && export PATH="$$bin:$$PATH" &&

test-chart: build
	@$(call with_tools,helm kubeconform promtool nginx openapi crds) \
	$(TSX) scripts/write-manifests.ts --check && $(RUN_TESTS) test/chart/*.test.ts

# Makes a cluster of its own, which needs root on Linux. For the cluster in KUBECONFIG, push the image first:
# make test-cluster CLUSTER=existing IMAGE=registry.example.com/cufflink:test
test-cluster: TEST_JOBS = 1
test-cluster: TEST_TIMEOUT_MS = 3600000
test-cluster: install
ifeq ($(CLUSTER),existing)
	@$(call with_tools,helm kubectl openssl) TEST_IMAGE="$(IMAGE)" $(RUN_TESTS) test/cluster/*.test.ts
else
	@$(call with_tools,helm) images=$$(tools/cluster/images.sh) && \
	tools/cluster/run.sh $$images -- $(RUN_TESTS) test/cluster/*.test.ts
endif

# With Docker, Podman or Buildah, whichever works. BASE_IMAGE replaces the Node image.
IMAGE ?= cufflink:$(shell node -p 'require("./package.json").version')
image:
	@tools/image.sh --tag "$(IMAGE)" $(if $(BASE_IMAGE),--build-arg "BASE_IMAGE=$(BASE_IMAGE)")

# The chart's values.schema.json and k8s/cufflink.yaml, after a change to the chart or to a setting.
manifests: install
	@$(call with_tools,helm) $(TSX) scripts/write-manifests.ts

bench/peers/node_modules: bench/peers/package-lock.json
	cd bench/peers && $(NPM_CI)

bench: build bench/peers/node_modules
	npx tsc -p bench
	node dist/bench/main.js $(ARGS)

docs: install
	$(TSX) scripts/write-settings-doc.ts

# Starts from no build, because the compiler leaves the output of deleted sources behind.
pack: install clean
	npm pack --loglevel=warn
	$(TSX) scripts/pack-client.ts

clean:
	rm -rf dist cufflink-*.tgz
