# The model's side: the library and Newlib for both targets, and all else that the command needs
# to compile a model, under $(SHARE). sim/toolchain reads these there:
#   include/ newlib/ model.ld apps/
#   TARGET/tools          the compiler, the linker and the prefix of binutils, one to a line
#   TARGET/*.flags        response files for the compiler and the linker
#   host/pointer          how clang's IR spells a pointer to bytes: i8*, or from clang 15 on, ptr
#   TARGET/*.a            the archives
#   TARGET/stamp          a digest of the rest, for the cache
include lib/libc/flags.mk

# A target is built if its tools are installed. MODEL_TARGETS=arm or MODEL_TARGETS=host picks one.
# The host platforms switch to a model's code with x86-64 instructions.
HOST_PROCESSOR := $(firstword $(subst -, ,$(shell $(CC) -dumpmachine 2>/dev/null)))
FOUND_arm := $(call installed,$(MODEL_CC_arm))
FOUND_host := $(and $(filter x86_64,$(HOST_PROCESSOR)),$(call installed,$(CLANG)), \
	$(call installed,$(LLD)))
MODEL_TARGETS ?= $(if $(FOUND_arm),arm) $(if $(FOUND_host),host)
WITH_ARM := $(filter arm,$(MODEL_TARGETS))
WITH_HOST := $(filter host,$(MODEL_TARGETS))

# NEWLIB_SOURCE is a release's tarball, or the folder that it unpacks to. The folders under
# NEWLIB_BUILD are named after all that decides their contents, so several builds can share it.
NEWLIB_BUILD ?= $(BUILD)/newlib
NEWLIB_SOURCE ?= $(or $(NEWLIB_TARBALL),$(lastword $(wildcard /usr/src/newlib/newlib-*.tar.*)))
export NEWLIB_SOURCE
NEWLIB := $(NEWLIB_BUILD)/$(firstword $(shell echo $(notdir $(NEWLIB_SOURCE)) $(ARM_CPU) | \
	cat - lib/libc/*.mk lib/libc/unpack.sh lib/libc/include/newlib.h | cksum))
TRANSLATOR := $(BUILD)/model/translate
TRANSLATOR_SOURCES := $(wildcard sim/translate/*.[ch] sim/translate/tool/*.c) kernel/abi/translation.h
compiler_id = $1-$(firstword $(shell $(MODEL_CC_$1) --version 2>/dev/null | head -n 1 | \
	cat - $(if $(filter host,$1),$(TRANSLATOR_SOURCES)) | cksum))
$(foreach target,$(MODEL_TARGETS),$(eval NEWLIB_$(target) := $(NEWLIB)/$(call compiler_id,$(target))))

$(NEWLIB)/source/libc:
	$(call step,unpack,Newlib)
	mkdir -p $(NEWLIB) && flock $(NEWLIB) lib/libc/unpack.sh $(NEWLIB)

$(TRANSLATOR): $(TRANSLATOR_SOURCES)
	$(call step,compile,the address translator)
	$(CC) -std=c11 -O2 -D_GNU_SOURCE -I. $(WARNINGS) $(filter %.c,$^) -o $@
$(NEWLIB_host)/libnewlib.a $(BUILD)/model/host/choice: | $(TRANSLATOR)

# $(call accepted,TARGET,FLAGS) gives those of the flags that the target's compiler accepts.
accepted = $(foreach flag,$2,$(shell $(MODEL_CC_$1) -Werror $(flag) -fsyntax-only -xc /dev/null \
	2>/dev/null && echo $(flag)))

# The library and the model share these, or the optimiser would not inline one into the other.
# Without -fno-tree-sra, GCC copies a struct field by field and leaves its padding behind. It would
# also drop stores to a global that nothing reads, and inline too little for an emulator.
ZEROED_arm := -g -flto -ftrivial-auto-var-init=zero -fno-tree-sra -fno-ipa-sra \
	-fno-ipa-reference-addressable --param=max-inline-insns-auto=50
# Older clangs zero locals only with a second flag, which newer ones refuse. This asks just once.
# No debugger runs on the host, where a failure needs only the line.
ZEROED_host = $(eval ZEROED_host := -gdwarf-4 -gline-tables-only -flto \
	-ftrivial-auto-var-init=zero $(if $(call accepted,host,-ftrivial-auto-var-init=zero),, \
	-enable-trivial-auto-var-init-zero-knowing-it-will-be-removed-from-clang))$(ZEROED_host)

# Newer compilers make errors of these warnings. A model that compiles on one must compile on all.
STILL_WARNINGS := $(addprefix -Wno-error=,implicit-int int-conversion incompatible-pointer-types \
	incompatible-function-pointer-types return-mismatch declaration-missing-parameter-type)

# Calls are slow under emulation. Only the model inlines this much, to keep compiles short.
INLINED_arm := --param=max-inline-insns-auto=150

# With no tail calls and no merging of identical code, a failure can be traced to the model's line.
GUARDED := -fstack-protector-strong -fno-optimize-sibling-calls \
	-fsanitize=integer-divide-by-zero -fno-sanitize-recover=all
GUARDED_arm := $(GUARDED) -fstack-clash-protection -fno-crossjumping -fno-tree-tail-merge
GUARDED_host := $(GUARDED) -Xclang -fstack-clash-protection

# Newer Newlibs' assembly refers to the unwinder of exceptions, whose tables model.ld discards.
LINK_arm := $(SEMANTICS_arm) $(ZEROED_arm) -flto-partition=one -nostdlib -Wl,--gc-sections \
	-Wl,--no-enum-size-warning -Wl,-z,noexecstack -Wl,-z,max-page-size=4096 \
	$(foreach n,0 1 2,-Wl,--defsym=__aeabi_unwind_cpp_pr$n=0)
LINK_host := -static --gc-sections -z norelro

# Debug information puts the library in a made-up folder, by which a backtrace tells its lines
# from the model's.
LIBRARY_FLAGS := -std=gnu11 -I. -MMD -MP $(WARNINGS) \
	$(foreach start,$(NEWLIB) . lib,-fdebug-prefix-map=$(start)/=/warpcube-library/$(start)/) \
	-isystem lib/libc/include -isystem $(NEWLIB)/source/libc/include
MODEL_HEADERS := $(wildcard lib/include/*.h lib/libc/include/*.h)
LIBRARY_FOLDERS := $(filter-out lib/include/ lib/libc/ lib/twos/,$(wildcard lib/*/))
objects_of = $(patsubst %,$(BUILD)/model/$1/%.o,$(basename $(wildcard $2)))

# Most of the library is optimised together with each model. These files gain little from that, and
# would double the time to compile a model for the host, so there they are compiled once. None may
# use MARK_USE or call what does, as only the optimiser drops an unreachable mark.
COMPILED_host := $(wildcard lib/heap/*.c lib/query/*.c) \
	$(addprefix lib/,core/params.c core/run_file.c core/setup.c)
OPTIMISED = $(filter-out $(COMPILED_$1),$(wildcard $(LIBRARY_FOLDERS:%=%*.c)))

# These would otherwise pass each instant through memory. They copy no struct whose padding reaches a
# message or a model.
$(patsubst %,$(BUILD)/model/arm/lib/%.o,core/outbox event/entry event/lifetime process/process \
	process/packing timer/alarm): IN_REGISTERS := -ftree-sra

NAME_arm := ARM
NAME_host := the host

define model_rules
$(NEWLIB_$1)/libnewlib.a: | $(NEWLIB)/source/libc
	$$(call step,compile,Newlib for $(NAME_$1))
	+mkdir -p $$(@D) && flock $$(@D) $(MAKE) $(if $(VERBOSE),,-s) -f lib/libc/newlib.mk \
		NEWLIB=$(NEWLIB) TARGET=$1 OUT=$$(@D) ARM_PREFIX=$(ARM_PREFIX) ARM_CPU='$(ARM_CPU)' \
		TRANSLATOR=$(TRANSLATOR)

# All of a target is built again when its compiler or its Newlib is another.
$(BUILD)/model/$1/choice: FORCE | $(NEWLIB)/source/libc
	$$(call write_if_changed,$(notdir $(NEWLIB)) $(notdir $(NEWLIB_$1)) $(MODEL_LD_$1))

# The compiler may call the C library after the optimiser has run, so that is plain object code.
$(BUILD)/model/$1/lib/libc/%.o: lib/libc/%.c lib/build.mk $(BUILD)/model/$1/choice
	$$(call step,compile,the models' library for $(NAME_$1))
	$$(call compile_$1,$$(ZEROED_$1) -fno-lto -fno-builtin -fno-math-errno \
		$$(LIBRARY_FLAGS) -MT $$@)
$(BUILD)/model/$1/%.o: %.c lib/build.mk $(BUILD)/model/$1/choice
	$$(call step,compile,the models' library for $(NAME_$1))
	$(MODEL_CC_$1) $(SEMANTICS_$1) $$(ZEROED_$1) $$(IN_REGISTERS) $(LIBRARY_FLAGS) -c $$< -o $$@
$(BUILD)/model/$1/%.o: %.S lib/build.mk $(BUILD)/model/$1/choice
	$$(call step,compile,the models' library for $(NAME_$1))
	$(MODEL_CC_$1) $(SEMANTICS_$1) -w -I. -MMD -MP -c $$< -o $$@

# The command links every member of these two, which therefore need no index.
$(SHARE)/$1/libwarpcube.a: $(call objects_of,$1,$(call OPTIMISED,$1)) $(LIBRARY_FOLDERS)
$(SHARE)/$1/compiled.a: $(call objects_of,$1,$(LIBRARY_FOLDERS:%=%*.S) $(COMPILED_$1)) \
		$(LIBRARY_FOLDERS)
$(SHARE)/$1/libwarpcube.a $(SHARE)/$1/compiled.a:
	mkdir -p $$(@D) && rm -f $$@
	$(BINUTILS_$1)ar rcS $$@ $$(filter %.o,$$^)
$(SHARE)/$1/libc.a: $(call objects_of,$1,lib/libc/*.c lib/libc/$1/*.c) \
		$(NEWLIB_$1)/libnewlib.a lib/libc
	mkdir -p $$(@D) && cp $(NEWLIB_$1)/libnewlib.a $$@
	$(BINUTILS_$1)ar qs $$@ $$(filter %.o,$$^)
$(SHARE)/$1/stamp: $(addprefix $(SHARE)/$1/,libwarpcube.a compiled.a libc.a) \
		$(SHARE)/model.ld $(SHARE)/include
	printf '%s\n' $(MODEL_CC_$1) $(MODEL_LD_$1) '$(BINUTILS_$1)' >$$(@D)/tools
	echo $(SEMANTICS_$1) $$(ZEROED_$1) $(GUARDED_$1) $(INLINED_$1) \
		$$(call accepted,$1,$(STILL_WARNINGS)) >$$(@D)/compile.flags
	echo $(LINK_$1) >$$(@D)/link.flags
	$(BINUTILS_$1)objcopy --strip-debug "$$$$($(LIBGCC_$1) -print-libgcc-file-name)" \
		 $$(@D)/libgcc.a
	cat $$(@D)/*.a $$(@D)/*.flags $$(@D)/tools $(SHARE)/model.ld | cksum >$$@
endef
LIBGCC_arm := $(MODEL_CC_arm) $(ARM_CPU)
LIBGCC_host := $(MODEL_CC_host)
$(foreach target,$(MODEL_TARGETS),$(eval $(call model_rules,$(target))))

$(call objects_of,host,$(COMPILED_host)): $(BUILD)/model/host/%.o: %.c lib/build.mk \
		$(BUILD)/model/host/choice
	$(call step,compile,the models' library for the host)
	$(call compile_host,$(ZEROED_host) -fno-lto $(LIBRARY_FLAGS) -MT $@)

$(SHARE)/host/stamp: $(SHARE)/host/pointer
$(SHARE)/host/pointer: $(BUILD)/model/host/choice
	mkdir -p $(@D)
	echo 'void *probe;' | $(CLANG) -S -emit-llvm -xc - -o - | \
		sed -n 's/^@probe = .*global \([^ ]*\) null.*/\1/p' | grep . >$@

# TWOS models are 32-bit, so their layer is built for ARM alone.
$(SHARE)/arm/stamp: $(SHARE)/arm/libtwos.a
$(SHARE)/arm/libtwos.a: $(call objects_of,arm,lib/twos/*.c) lib/twos
	mkdir -p $(@D) && rm -f $@
	$(BINUTILS_arm)ar rcS $@ $(filter %.o,$^)

$(SHARE)/model.ld: linker/model.ld
	mkdir -p $(@D) && cp $< $@

$(SHARE)/include: $(MODEL_HEADERS) $(wildcard lib/twos/include/*.h) \
		$(MODEL_TARGETS:%=$(BUILD)/model/%/choice)
	rm -rf $@ $(SHARE)/newlib && mkdir -p $@
	cp -R $(NEWLIB)/source/libc/include $(SHARE)/newlib
	cp $(MODEL_HEADERS) $@
	cp -R lib/twos/include $@/twos

$(SHARE)/apps: $(shell find apps 2>/dev/null)
	rm -rf $@ && mkdir -p $@
	$(if $^,cp -R apps/. $@)

.PHONY: library
library: $(MODEL_TARGETS:%=$(SHARE)/%/stamp) $(SHARE)/apps $(SHARE)/left-out
all: library
