# The top of the build. Each folder that makes something has its rules in its own build.mk.
BUILD ?= build
SHARE := $(BUILD)/share
MAKEFLAGS += --no-builtin-rules --no-print-directory
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(shell getconf _NPROCESSORS_ONLN)
endif

# Make prints one short line for each step, or with V=1 every command.
VERBOSE := $(filter 1,$(V))
$(VERBOSE).SILENT:
NO_STEPS := $(VERBOSE)$(findstring s,$(filter-out -%,$(firstword $(MAKEFLAGS))))

# $(call step,VERB,WHAT) starts a recipe. It makes the target's folder, and prints its line unless
# an earlier recipe has printed the same.
SPACE := $() $()
step = $(call step_once,printed_$(subst $(SPACE),_,$1_$2),$1 $2)@mkdir -p $(@D)
step_once = $(if $(NO_STEPS)$(value $1),,$(eval $1 := yes)$(info $2))

# $(call write_if_changed,WORDS) is the recipe of a file that records a choice, a word to a line.
# With FORCE as its prerequisite, what depends on the file is built again when the choice changes.
write_if_changed = @mkdir -p $(@D) && printf '%s\n' $1 | cmp -s - $@ || printf '%s\n' $1 >$@

# $(call installed,PROGRAM) gives the program's path, or nothing.
installed = $(shell command -v $1)

# $(call require,FOUND,WHAT) in a recipe stops make if FOUND is empty, and says how to install WHAT.
require = $(if $(strip $1),,$(error $(strip $2) is missing. This installs it: \
	make setup $(or $(filter-out setup,$(MAKECMDGOALS)),all)))

ARM_PREFIX ?= arm-none-eabi-
ARM_CPU := -march=armv7ve+simd -mfloat-abi=hard

# CI passes WERROR=-Werror, so that a newer compiler stops no one else.
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wundef -Wvla \
	-Wpointer-arith -Wwrite-strings -Wformat=2 $(WERROR)
COMMON_FLAGS := -std=c11 -O2 -g -I. -MMD -MP $(WARNINGS)

# SANITIZE=address,undefined checks the command and the host ports.
HOST_FLAGS := $(COMMON_FLAGS) -D_GNU_SOURCE \
	$(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all,-flto=auto)

PORTABLE_SOURCES := $(filter-out kernel/arm/% net/shm/%, \
	$(wildcard kernel/*.c kernel/*/*.c kernel/*/*/*.c net/*.c net/*/*.c))

.PHONY: all clean FORCE
.DELETE_ON_ERROR:
all:

$(BUILD)/host/%.o: %.c
	$(call require,$(HOST_PROCESSOR),The C compiler $(CC))
	$(call step,compile,$(firstword $(subst /, ,$<))/ for the host)
	$(CC) $(HOST_FLAGS) $(CFLAGS) -c $< -o $@

-include lib/build.mk boot/build.mk sim/build.mk sim/ports/mpi/build.mk tests/build.mk labs/build.mk

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
