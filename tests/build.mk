# make test. PYTEST_FLAGS picks tests, as in: make test PYTEST_FLAGS='-k life -m "not qemu"'
PYTHON ?= /usr/bin/python3
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/*/*_test.c))

# From an archive a test takes only what it lacks, so it may bring a port of its own.
$(BUILD)/host/all.a: $(filter-out %/main.o,$(COMMAND_OBJECTS))
	rm -f $@
	$(AR) rcs $@ $^

$(UNIT_TESTS): $(BUILD)/tests/%: $(BUILD)/host/tests/%.o $(BUILD)/host/all.a
	$(call step,link,the unit tests)
	$(HOST_LINK) $(filter %.o,$^) $(filter %.a,$^) -lcmocka $(HOST_LIBRARIES) -o $@

# This one links the host's port and never starts it, so the optimiser sees a null pointer there.
$(BUILD)/tests/kernel/antimessage_test: LDFLAGS += -Wno-stringop-overflow

# These test the model's side, which the command does not hold.
$(BUILD)/tests/lib/heap_arena_test: $(BUILD)/host/lib/heap/arena.o
$(BUILD)/tests/apps/rle_test: $(BUILD)/host/apps/life/rle.o $(BUILD)/host/apps/life/rule.o

# And these a board's, over a fake chip or fake wires.
host_objects = $(patsubst %.c,$(BUILD)/host/%.o,$(wildcard $1))
$(BUILD)/tests/drivers/h3_drivers_test: $(call host_objects,tests/drivers/h3/*.c drivers/sd/*.c \
	drivers/gic.c drivers/h3/*.c tests/drivers/fake_card.c)
$(BUILD)/tests/boot/discovery_test: $(call host_objects,boot/standalone/discovery*.c)
$(BUILD)/tests/boot/multiplexer_test: $(call host_objects,boot/standalone/discovery*.c \
	boot/standalone/multiplexer.c)
$(BUILD)/tests/drivers/pi_drivers_test: $(call host_objects,tests/drivers/pi/*.c drivers/sd/*.c \
	drivers/pl011.c drivers/pi/*.c tests/drivers/fake_card.c)
$(BUILD)/tests/drivers/fat_test: $(call host_objects,drivers/sd/fat.c)
$(BUILD)/tests/boot/card_test: $(call host_objects,boot/standalone/device_tree.c boot/standalone/terminal.c \
	boot/standalone/heat.c)
$(BUILD)/tests/boot/card_test: HOST_LIBRARIES += -lfdt

# A command whose kernel has bugs that $MUTATION switches on, to show that the soak finds them.
MUTATED := $(patsubst %.c,%.o,$(sort $(shell grep -o 'kernel/[a-z_/]*\.c' tests/soak/mutations.py)))
$(BUILD)/mutant/%.o: %.c tests/soak/mutations.py
	$(call step,compile,the kernel with mutations)
	$(PYTHON) -B tests/soak/mutations.py $< >$(@:.o=-mutated.c)
	$(CC) $(HOST_FLAGS) $(CFLAGS) -c $(@:.o=-mutated.c) -o $@

$(BUILD)/warpcube-mutant: $(MUTATED:%=$(BUILD)/mutant/%) \
		$(filter-out $(MUTATED:%=$(BUILD)/host/%),$(COMMAND_OBJECTS))
	$(HOST_LINK) $^ $(HOST_LIBRARIES) -o $@

.PHONY: test test-tools
test-tools:
	$(call require,$(shell $(PYTHON) -c 'import pytest, xdist; print(1)' 2>/dev/null),pytest)
test: test-tools qemu native $(UNIT_TESTS) $(BUILD)/warpcube-mutant
	WARPCUBE_BUILD=$(abspath $(BUILD)) PYTHONPYCACHEPREFIX=$(abspath $(BUILD))/pycache \
		$(PYTHON) -m pytest -q -n auto --maxprocesses 4 --dist loadfile \
		-o cache_dir=$(abspath $(BUILD))/pytest $(PYTEST_FLAGS) tests

# make soak. FIRST is the first seed, RUNS their number, and JOBS how many run at once.
SOAK_PYTHON = WARPCUBE_BUILD=$(abspath $(BUILD)) $(PYTHON) -B
.PHONY: soak
soak: native
	@$(SOAK_PYTHON) tests/soak/soak.py $(FIRST:%=--first %) $(RUNS:%=--runs %) $(JOBS:%=--jobs %)

include tests/fuzz/build.mk

# make bench. docs/performance.md explains ONLY, QUICK and RECORD.
$(BUILD)/bench/yardstick: tests/bench/yardstick.c
	@mkdir -p $(@D)
	$(CC) -O2 $< -lm -o $@

.PHONY: bench
bench: all $(BUILD)/bench/yardstick
	@WARPCUBE_BUILD=$(abspath $(BUILD)) $(PYTHON) -B tests/bench/bench.py

# make lint. Each C file is checked as the target that it is built for sees it.
sources_like = $(shell find . -path './build*' -prune -o -path ./.git -prune -o -type f \
	\( $1 \) -print | cut -c3- | sort)
LINT_C := $(call sources_like,-name '*.c')
LINT_HEADERS := $(call sources_like,-name '*.h')
LINT_SHELL := .ci/run labs/teacher/run_autograder $(call sources_like,-name '*.sh')
LINT_PYTHON := $(call sources_like,-name '*.py')
TYPED_PYTHON := $(filter-out tests/%,$(LINT_PYTHON))

tidy_stamps = $(patsubst %,$(BUILD)/tidy/%.ok,$(filter $1,$(LINT_C)))
NEWLIB_HEADERS = $(NEWLIB)/source/libc/include
TIDY_MODEL = $(SEMANTICS_host) -std=gnu11 -isystem lib/libc/include -isystem $(NEWLIB_HEADERS)
TIDY_FLAGS = -std=c11 -I. -D_GNU_SOURCE
$(call tidy_stamps,boot/% drivers/% kernel/arm/% labs/grader/check_kernel/% %/boot_checks.c): \
	TIDY_FLAGS = -std=c11 -I. \
	--target=armv7a-none-eabi -mcpu=cortex-a15 -mfloat-abi=hard -ffreestanding -nostdlibinc \
	-idirafter $(NEWLIB_HEADERS)
# GCC checks these files' formats. Its uint32_t for ARM is a long, and clang's is not.
$(call tidy_stamps,%/boot_checks.c): TIDY_FLAGS += -Wno-format
$(call tidy_stamps,sim/ports/mpi/%): TIDY_FLAGS += $(MPI_INCLUDES)
$(call tidy_stamps,lib/%): TIDY_FLAGS = $(TIDY_MODEL) -I.
$(call tidy_stamps,apps/% boot/cores/model/% labs/model/% tests/models/% tests/bench/models/%): TIDY_FLAGS = $(TIDY_MODEL) -Ilib/include
$(call tidy_stamps,tests/models/twos/%): TIDY_FLAGS = $(TIDY_MODEL) -Ilib/include -std=gnu89 -w \
	-fno-builtin -DTW_LEGACY -DSPINS=1 -Itests/models/twos/include -Ilib/twos/include

$(BUILD)/tidy/%.ok: % .clang-tidy $(LINT_HEADERS) | $(NEWLIB)/source/libc
	$(call require,$(call installed,clang-tidy),clang-tidy)
	$(call step,clang-tidy,$(<D)/)
	@clang-tidy --quiet $< -- $(TIDY_FLAGS) -fno-caret-diagnostics && touch $@

.PHONY: lint lint-format lint-tidy lint-scripts
lint: lint-format lint-scripts lint-tidy
lint-format:
	$(call require,$(call installed,clang-format),clang-format)
	@clang-format --dry-run -Werror $(LINT_C) $(LINT_HEADERS)
lint-tidy: $(call tidy_stamps,%)
lint-scripts:
	$(foreach tool,shellcheck flake8 mypy,$(call require,$(call installed,$(tool)),$(tool)))
	shellcheck $(LINT_SHELL)
	flake8 $(LINT_PYTHON)
	$(if $(TYPED_PYTHON),mypy --strict --cache-dir=$(BUILD)/mypy $(TYPED_PYTHON))
