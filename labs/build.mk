# The labs' targets. A student's tree has no labs/teacher. Its labs/exported.mk sets LABS, the labs
# that it offers; FILES_name, the files of each; and METAL_LABS, those that are graded by booting.
LAB_PYTHON = $(call require,$(call installed,$(or $(PYTHON),python3)),Python)$(or $(PYTHON),python3) -B -m
# Quick to link after each edit, and plain in a debugger.
LAB_FLAGS := -Og -fno-lto -DCOSTLY_ASSERTS -Wno-error=maybe-uninitialized
LAB_IMAGE_FLAGS := -fno-lto

-include labs/teacher/build.mk

.PHONY: start grade replay handin lab-programs
ifdef LABS
-include labs/started.mk
LAB ?= $(if $(word 2,$(LABS)),,$(LABS))
$(if $(filter-out $(LABS),$(LAB) $(MINE)),$(error this tree's labs are: $(LABS)))
CHOSEN_LAB = $(or $(LAB),$(error choose a lab with "make start LAB=name", of: $(LABS)))

HOST_FLAGS += $(LAB_FLAGS)
IMAGE_FLAGS += $(LAB_IMAGE_FLAGS)

# labs/objects/ holds the solutions as object code. The build borrows all of them but those of the
# present lab, and of the labs that MINE names.
SOLVED := $(patsubst labs/objects/%,%,$(shell find labs/objects -name '*.o' 2>/dev/null))
OWN_STEMS := $(basename $(foreach lab,$(LAB) $(MINE),$(FILES_$(lab))))
BORROWED := $(filter-out $(OWN_STEMS:%=host/%.o) $(OWN_STEMS:%=image/%.o),$(SOLVED))
$(BUILD)/borrowed: FORCE
	$(call write_if_changed,$(LAB) $(BORROWED))
$(SOLVED:%=$(BUILD)/%): $(BUILD)/borrowed
$(BORROWED:%=$(BUILD)/%): $(BUILD)/%: labs/objects/%
	mkdir -p $(@D) && cp $< $@

$(BUILD)/warpcube: $(BUILD)/host/labs/unwritten.o
$(SHARE)/warpcube-mpi: $(BUILD)/host/labs/unwritten.o

# The grader compares the student's programs with these, which hold none of the student's code.
# The first definition of a name wins, so in the checks the fake port stands in for the host's.
LAB_CHECKS := $(if $(LAB),$(wildcard labs/$(LAB)/checks.c))
CHECK_OBJECTS := $(patsubst %.c,$(BUILD)/host/%.o,$(LAB_CHECKS) $(wildcard labs/grader/*.c))
references = $(foreach object,$(1:$(BUILD)/%=%), \
	$(if $(filter $(object),$(SOLVED)),labs/objects,$(BUILD))/$(object))
REFERENCE_OBJECTS := $(call references,$(COMMAND_OBJECTS))
$(BUILD)/lab-checks: $(CHECK_OBJECTS) $(COMMAND_OBJECTS) $(BUILD)/host/labs/unwritten.o
$(BUILD)/lab-checks-reference: $(CHECK_OBJECTS) $(REFERENCE_OBJECTS)
$(BUILD)/warpcube-reference: $(REFERENCE_OBJECTS)
$(BUILD)/lab-checks $(BUILD)/lab-checks-reference $(BUILD)/warpcube-reference: $(BUILD)/borrowed
	$(call step,link,$@)
	$(HOST_LINK) -Wl,--allow-multiple-definition $(filter %.o,$^) $(HOST_LIBRARIES) -o $@

# The check kernels of a lab on the metal. The linker drops whatever its checks do not reach.
CHECK_KERNEL_OBJECTS := $(call image_objects,labs/grader/record.c \
	$(wildcard labs/$(LAB)/*.[cS] labs/grader/check_kernel/*.[cS]))
METAL_OBJECTS := $(call image_objects,$(filter-out kernel/arm/main.c boot/bus.c boot/virt/%, \
	$(IMAGE_SOURCES) $(VIRT_SOURCES) $(PORTABLE_SOURCES) boot/cores/cores.c))
CHECK_KERNELS := $(BUILD)/lab-checks.elf $(BUILD)/lab-checks-reference.elf
$(BUILD)/lab-checks.elf: linker/virt.ld $(CHECK_KERNEL_OBJECTS) $(METAL_OBJECTS)
$(BUILD)/lab-checks-reference.elf: linker/virt.ld $(CHECK_KERNEL_OBJECTS) \
	$(call references,$(METAL_OBJECTS))
$(CHECK_KERNELS):
	$(call step,link,$@)
	$(LINK_IMAGE) -Wl,--allow-multiple-definition
$(CHECK_KERNELS): linker/kernel.ld $(NEWLIB_arm)/libnewlib.a $(BUILD)/borrowed
METAL_PROGRAMS := $(CHECK_KERNELS) $(SHARE)/virt.elf $(SHARE)/arm/stamp $(SHARE)/warp.py
-include $(LAB:%=labs/%/build.mk)

# Every lab's checks run the host platforms, if only for the reference.
ifneq ($(WITH_HOST),)
lab-programs: $(BUILD)/warpcube $(BUILD)/warpcube-reference $(SHARE)/host/stamp $(SHARE)/apps \
	$(if $(LAB_CHECKS),$(BUILD)/lab-checks $(BUILD)/lab-checks-reference) \
	$(if $(filter $(LAB),$(METAL_LABS)),$(if $(WITH_ARM),$(METAL_PROGRAMS),qemu))
all: lab-programs
else
lab-programs grade: native
endif

start:
	@echo 'LAB ?= $(CHOSEN_LAB)' >labs/started.mk
	@echo "The handout is labs/$(LAB)/README.md"

# The grader does the building, so that it can report on code that does not compile.
grade:
	+@$(LAB_PYTHON) labs.grader.grade $(CHOSEN_LAB) --build $(BUILD) $(SEED:%=--seed %) \
		$(ONLY:%=--only %)

replay: lab-programs
	@$(LAB_PYTHON) labs.grader.replay $(CHOSEN_LAB) '$(ONLY)' --build $(BUILD) \
		$(SEED:%=--seed %) $(if $(filter-out 0,$(GDB)),--gdb)

handin:
	@$(LAB_PYTHON) labs.grader.handin $(CHOSEN_LAB) pack handin.zip
else
start grade replay handin:
	$(error "make $@" works in a student's tree, which "make lab LAB=name" exports)
endif
