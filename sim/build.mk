# The warpcube command, and the targets that a newcomer types first.
COMMAND_SOURCES := $(wildcard sim/*/*.c net/shm/*.c boot/standalone/card_*.c) $(PORTABLE_SOURCES)
HOST_LIBRARIES := -lm
# Without the host ports, the linker drops the parts of the kernel that would call them.
ifeq ($(WITH_HOST),)
COMMAND_SOURCES := $(filter-out sim/ports/%,$(COMMAND_SOURCES))
HOST_FLAGS += -ffunction-sections -fdata-sections
HOST_LIBRARIES += -Wl,--gc-sections
$(BUILD)/host/sim/cli/platforms.o: HOST_FLAGS += -DWITHOUT_HOST_PORTS
endif
COMMAND_OBJECTS := $(COMMAND_SOURCES:%.c=$(BUILD)/host/%.o)

# The host ports put a model at low, fixed addresses, so the command must lie elsewhere.
HOST_FLAGS += -fPIE
HOST_LINK = $(CC) $(HOST_FLAGS) $(CFLAGS) -pie $(LDFLAGS)

all: $(BUILD)/warpcube $(SHARE)/page.css $(SHARE)/warp.py $(SHARE)/packages

$(SHARE)/page.css: sim/report/page.css
$(SHARE)/warp.py: sim/debug/warp.py
$(SHARE)/packages: sim/install/packages
$(SHARE)/page.css $(SHARE)/warp.py $(SHARE)/packages:
	mkdir -p $(@D) && cp $< $@

$(BUILD)/warpcube: $(COMMAND_OBJECTS)
	$(call step,link,$@)
	$(HOST_LINK) $^ $(HOST_LIBRARIES) -o $@

# Why each platform that this build lacks was left out. The command prints these reasons.
remedy = In Warpcube'\''s source folder, "make setup $1" installs what it needs and adds it
NO_ARM = $(if $(FOUND_arm),MODEL_TARGETS did not include arm, \
	$(MODEL_CC_arm) was not installed. $(call remedy,qemu))
NO_HOST = $(if $(FOUND_host),MODEL_TARGETS did not include host, \
	$(if $(filter x86_64,$(HOST_PROCESSOR)), \
	$(CLANG) and $(LLD) were not both installed. $(call remedy,native), \
	it needs an x86-64 processor and this build is for $(HOST_PROCESSOR). Use --on qemu))
NO_MPI = $(if $(WITH_HOST),no MPI with its headers was found. $(call remedy,mpi), \
	$(subst setup native,setup mpi,$(NO_HOST)))
$(SHARE)/left-out: FORCE
	$(call write_if_changed,$(if $(WITH_ARM),,'qemu: $(strip $(NO_ARM))') \
		$(if $(WITH_HOST),,'native: $(strip $(NO_HOST))' 'simulated: $(strip $(NO_HOST))') \
		$(if $(WITH_MPI),,'mpi: $(strip $(NO_MPI))'))
$(BUILD)/host/sim/cli/platforms.o: $(SHARE)/left-out

include sim/place/build.mk sim/install/build.mk

# The optional parts. Each of these builds all that it can, and fails if its platform was left out.
# As in "make setup native", it also tells make setup what to install.
PART_TARGETS := qemu native mpi debugger cards place
.PHONY: $(PART_TARGETS)
qemu native mpi: all
	@! sed -n 's/^$@: /--on $@ was left out: /p' $(SHARE)/left-out | grep . >&2
debugger cards: qemu
place: all
	$(if $(WITH_METIS),,@echo "warpcube place was left out: \"make setup place\" installs METIS" >&2; false)

LIFE := life r-pentomino.rle --nodes 4 -p size=1024 -p generations=1103
.PHONY: run
run: qemu
	$(if $(NO_STEPS),,@echo $(BUILD)/warpcube run $(LIFE))
	$(BUILD)/warpcube run $(LIFE)

include sim/install/setup.mk
