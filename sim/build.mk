# The warpcube command, and the targets that a newcomer types first.
COMMAND_SOURCES := $(wildcard sim/*/*.c net/shm/*.c boot/standalone/card_*.c) $(PORTABLE_SOURCES)
COMMAND_OBJECTS := $(COMMAND_SOURCES:%.c=$(BUILD)/host/%.o)
HOST_LIBRARIES := -lm

# The host ports put a model at low, fixed addresses, so the command must lie elsewhere.
HOST_FLAGS += -fPIE
HOST_LINK = $(CC) $(HOST_FLAGS) $(CFLAGS) -pie $(LDFLAGS)

all: $(BUILD)/warpcube $(SHARE)/page.css $(SHARE)/warp.py

$(SHARE)/page.css: sim/report/page.css
$(SHARE)/warp.py: sim/debug/warp.py
$(SHARE)/page.css $(SHARE)/warp.py:
	@mkdir -p $(@D) && cp $< $@

$(BUILD)/warpcube: $(COMMAND_OBJECTS)
	$(HOST_LINK) $^ $(HOST_LIBRARIES) -o $@

include sim/install/build.mk

.PHONY: setup run
run: all
	$(BUILD)/warpcube run life r-pentomino.rle --nodes 4 -p size=1024 -p generations=1103

# Make remakes an included file before anything else and then starts afresh. So in
# "make setup run" the packages are there before a parallel job or a $(shell) needs them.
setup:
	@:
ifneq ($(filter setup,$(MAKECMDGOALS)),)
ifndef MAKE_RESTARTS
include $(BUILD)/setup.mk
ONLY_TO_RUN := $(if $(filter-out setup all run install deb,$(MAKECMDGOALS)),,--no-tests)
.PHONY: packages
packages:
	sim/setup.sh $(if $(filter all run install deb,$(MAKECMDGOALS)),$(ONLY_TO_RUN))
$(BUILD)/setup.mk: packages
	@mkdir -p $(@D) && touch $@
endif
endif
