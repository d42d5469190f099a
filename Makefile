# The top of the build. Each folder that makes something has its rules in its own build.mk.
BUILD ?= build
SHARE := $(BUILD)/share
MAKEFLAGS += --no-builtin-rules --no-print-directory
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(shell getconf _NPROCESSORS_ONLN)
endif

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

.PHONY: all clean
.DELETE_ON_ERROR:
all:

$(BUILD)/host/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(HOST_FLAGS) $(CFLAGS) -c $< -o $@

-include lib/build.mk boot/build.mk sim/build.mk sim/ports/mpi/build.mk tests/build.mk labs/build.mk

clean:
	rm -rf $(BUILD)

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
