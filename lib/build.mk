# The model's side: the library and Newlib for both targets, and all else that the command needs
# to compile a model, under $(SHARE). sim/toolchain reads these there:
#   include/ newlib/ model.ld apps/
#   TARGET/tools          the compiler, the linker and the prefix of binutils, one to a line
#   TARGET/*.flags        response files for the compiler and the linker
#   TARGET/*.a            the archives
#   TARGET/stamp          a digest of the rest, for the cache
include lib/libc/flags.mk

# Newlib's folder is named after all that decides its contents, so builds can share NEWLIB_BUILD.
NEWLIB_BUILD ?= $(BUILD)/newlib
NEWLIB_TARBALL ?= $(lastword $(wildcard /usr/src/newlib/newlib-*.tar.xz))
NEWLIB := $(NEWLIB_BUILD)/$(firstword $(shell echo $(NEWLIB_TARBALL) $(ARM_CPU) | \
	cat - lib/libc/*.mk lib/libc/include/newlib.h | cksum))

$(NEWLIB)/source/libc:
	$(if $(NEWLIB_TARBALL),,$(error Newlib's source is missing: run "make setup"))
	@mkdir -p $(NEWLIB)/unpacked
	cd $(NEWLIB) && flock . sh -c 'test -d source || { tar -xf $(abspath $(NEWLIB_TARBALL)) \
		-C unpacked --strip-components=2 --wildcards "*/newlib/lib[cm]" && \
		mv unpacked source; }'

$(NEWLIB)/done: | $(NEWLIB)/source/libc
	@echo "Compiling Newlib for both targets, once"
	+@flock $(NEWLIB) $(MAKE) -s -f lib/libc/newlib.mk NEWLIB=$(NEWLIB) \
		ARM_PREFIX=$(ARM_PREFIX) ARM_CPU='$(ARM_CPU)'

# The library and the model share these, or the optimiser would not inline one into the other.
# Without -fno-tree-sra, GCC copies a struct field by field and leaves its padding behind. It would
# also drop stores to a global that nothing reads, and inline too little for an emulator.
ZEROED_arm := -g -flto -ftrivial-auto-var-init=zero -fno-tree-sra -fno-ipa-sra \
	-fno-ipa-reference-addressable --param=max-inline-insns-auto=50
ZEROED_host := -gdwarf-4 -flto -ftrivial-auto-var-init=zero \
	-enable-trivial-auto-var-init-zero-knowing-it-will-be-removed-from-clang

# An emulator pays dearly for each call. Inlining as much in the library would slow every compile.
INLINED_arm := --param=max-inline-insns-auto=150

# With no tail calls and no merging of like endings, a failure can be traced to the model's line.
GUARDED := -fstack-protector-strong -fno-optimize-sibling-calls \
	-fsanitize=integer-divide-by-zero -fno-sanitize-recover=all
GUARDED_arm := $(GUARDED) -fstack-clash-protection -fno-crossjumping -fno-tree-tail-merge
GUARDED_host := $(GUARDED) -Xclang -fstack-clash-protection

LINK_arm := $(LEVEL_arm) $(ZEROED_arm) -flto-partition=one -nostdlib -Wl,--gc-sections \
	-Wl,--no-enum-size-warning -Wl,-z,noexecstack -Wl,-z,max-page-size=4096
LINK_host := -static --gc-sections -z norelro --lto-O2 -mllvm -enable-tail-merge=false

# The made-up folder tells the library's lines from the model's in a trace.
LIBRARY_FLAGS := -std=gnu11 -I. -MMD -MP $(WARNINGS) \
	$(foreach start,$(NEWLIB) . lib,-fdebug-prefix-map=$(start)/=/warpcube-library/$(start)/) \
	-isystem lib/libc/include -isystem $(NEWLIB)/source/libc/include
MODEL_HEADERS := $(wildcard lib/include/*.h lib/libc/include/*.h)
LIBRARY_FOLDERS := $(filter-out lib/include/ lib/libc/ lib/twos/,$(wildcard lib/*/))
objects_of = $(patsubst %,$(BUILD)/model/$1/%.o,$(basename $(wildcard $2)))

# The compiler may call the C library after the optimiser has run, so that is plain object code.
define model_rules
$(BUILD)/model/$1/lib/libc/%.o: lib/libc/%.c lib/build.mk | $(NEWLIB)/source/libc
	@mkdir -p $$(@D)
	@echo "$(MODEL_CC_$1) $$<"
	@$(MODEL_CC_$1) $(LEVEL_$1) $(ZEROED_$1) -fno-lto -fno-builtin -fno-math-errno \
		$(LIBRARY_FLAGS) -c $$< -o $$@
$(BUILD)/model/$1/%.o: %.c lib/build.mk lib/libc/flags.mk | $(NEWLIB)/source/libc
	@mkdir -p $$(@D)
	@echo "$(MODEL_CC_$1) $$<"
	@$(MODEL_CC_$1) $(LEVEL_$1) $(ZEROED_$1) $(LIBRARY_FLAGS) -c $$< -o $$@
$(BUILD)/model/$1/%.o: %.S lib/build.mk
	@mkdir -p $$(@D)
	@echo "$(MODEL_CC_$1) $$<"
	@$(MODEL_CC_$1) $(LEVEL_$1) -w -I. -MMD -MP -c $$< -o $$@

# The command links every member of libwarpcube.a, which therefore needs no index.
$(SHARE)/$1/libwarpcube.a: $(call objects_of,$1,$(LIBRARY_FOLDERS:%=%*.[cS])) $(LIBRARY_FOLDERS)
	@mkdir -p $$(@D) && rm -f $$@
	@$(BINUTILS_$1)ar rcS $$@ $$(filter %.o,$$^)
$(SHARE)/$1/libc.a: $(call objects_of,$1,lib/libc/*.c) $(NEWLIB)/done lib/libc
	@mkdir -p $$(@D) && cp $(NEWLIB)/$1/libnewlib.a $$@
	@$(BINUTILS_$1)ar qs $$@ $$(filter %.o,$$^)
$(SHARE)/$1/stamp: $(SHARE)/$1/libwarpcube.a $(SHARE)/$1/libc.a $(SHARE)/model.ld $(SHARE)/include
	@printf '%s\n' $(MODEL_CC_$1) $(MODEL_LD_$1) '$(BINUTILS_$1)' >$$(@D)/tools
	@echo $(LEVEL_$1) $(ZEROED_$1) $(GUARDED_$1) $(INLINED_$1) >$$(@D)/compile.flags
	@echo $(LINK_$1) >$$(@D)/link.flags
	@$(BINUTILS_$1)objcopy --strip-debug "$$$$($(LIBGCC_$1) -print-libgcc-file-name)" \
		 $$(@D)/libgcc.a
	@cat $$(@D)/*.a $$(@D)/*.flags $$(@D)/tools $(SHARE)/model.ld | cksum >$$@
endef
LIBGCC_arm := $(MODEL_CC_arm) $(ARM_CPU)
LIBGCC_host := $(MODEL_CC_host)
$(foreach target,$(MODEL_TARGETS),$(eval $(call model_rules,$(target))))

# TWOS models are 32-bit, so their layer is built for ARM alone.
$(SHARE)/arm/stamp: $(SHARE)/arm/libtwos.a
$(SHARE)/arm/libtwos.a: $(call objects_of,arm,lib/twos/*.c) lib/twos
	@mkdir -p $(@D) && rm -f $@
	@$(BINUTILS_arm)ar rcS $@ $(filter %.o,$^)

$(SHARE)/model.ld: linker/model.ld
	@mkdir -p $(@D) && cp $< $@

$(SHARE)/include: $(MODEL_HEADERS) $(wildcard lib/twos/include/*.h) $(NEWLIB)/done
	@rm -rf $@ $(SHARE)/newlib && mkdir -p $@
	@cp -R $(NEWLIB)/source/libc/include $(SHARE)/newlib
	@cp $(MODEL_HEADERS) $@
	@cp -R lib/twos/include $@/twos

$(SHARE)/apps: $(shell find apps 2>/dev/null)
	@rm -rf $@ && mkdir -p $@
	@$(if $^,cp -R apps/. $@)

.PHONY: library
library: $(MODEL_TARGETS:%=$(SHARE)/%/stamp) $(SHARE)/apps
all: library
