# make fuzz. Each target runs for FUZZ_SECONDS, and FUZZ picks some, as in: make fuzz FUZZ=rle
FUZZ ?= $(patsubst tests/fuzz/%_fuzz.c,%,$(wildcard tests/fuzz/*_fuzz.c))
FUZZ_SECONDS ?= 300
FUZZ_CC ?= clang
FUZZ_FLAGS := $(COMMON_FLAGS) -O1 -D_GNU_SOURCE -fsanitize=fuzzer,address,undefined \
	-fno-sanitize-recover=all
FUZZ_DIR := $(BUILD)/fuzz

$(FUZZ_DIR)/%.o: %.c
	$(call require,$(call installed,$(FUZZ_CC)),$(FUZZ_CC))
	$(call step,compile,the fuzzers)
	$(FUZZ_CC) $(FUZZ_FLAGS) -c $< -o $@

$(FUZZ_DIR)/all.a: $(patsubst %.c,$(FUZZ_DIR)/%.o,$(filter-out %/main.c,$(COMMAND_SOURCES)) \
		apps/life/rle.c apps/life/rule.c)
	rm -f $@
	$(AR) rcs $@ $^

$(FUZZ:%=$(FUZZ_DIR)/%_fuzz): $(FUZZ_DIR)/%: $(FUZZ_DIR)/tests/fuzz/%.o $(FUZZ_DIR)/all.a
	$(FUZZ_CC) $(FUZZ_FLAGS) $^ $(HOST_LIBRARIES) -o $@

# A corpus grows from run to run. An input that fails is kept beside it, and the log names it.
.PHONY: fuzz $(FUZZ:%=fuzz-%)
fuzz: $(FUZZ:%=fuzz-%)
$(FUZZ:%=fuzz-%): fuzz-%: $(FUZZ_DIR)/%_fuzz
	@mkdir -p $<.corpus
	@$< -max_total_time=$(FUZZ_SECONDS) -timeout=20 -artifact_prefix=$<. $<.corpus \
		$(wildcard tests/fuzz/seeds/$*) 2>$<.log || { tail -n 60 $<.log; exit 1; }
	@echo "fuzz $*: $$(tail -n 1 $<.log)"
