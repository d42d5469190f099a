# make setup, which installs what the other targets on its line need.
# A student's tree says here which labs it offers.
-include labs/exported.mk

NEEDS_run := qemu
NEEDS_test := tests
NEEDS_lint := qemu native mpi tests lint
NEEDS_fuzz := native lint
NEEDS_soak := native python
NEEDS_bench := qemu mpi python
NEEDS_check-labs := qemu native python
NEEDS_lab := qemu native python
NEEDS_course := $(NEEDS_lab)
NEEDS_autograder := $(NEEDS_lab)
NEEDS_grade = native python $(if $(METAL_LABS),qemu)
NEEDS_handin := python
NEEDS_lab-programs = native $(if $(METAL_LABS),qemu)
$(foreach part,$(PART_TARGETS),$(eval NEEDS_$(part) := $(part)))

# Alone, it installs what the tests need; in a student's tree, only what the labs need.
NEEDS_setup = $(if $(LABS),qemu native debugger python,tests)
SETUP_GOALS := $(or $(filter-out setup,$(MAKECMDGOALS)),setup)
SETUP_PARTS = $(sort $(foreach goal,$(filter-out clean uninstall,$(SETUP_GOALS)), \
	$(or $(NEEDS_$(goal)),product)))

# Make remakes an included file before anything else and then starts afresh. So in
# "make setup run" the packages are there before a parallel job or a $(shell) needs them.
.PHONY: setup
setup:
	@:
ifneq ($(filter setup,$(MAKECMDGOALS)),)
ifndef MAKE_RESTARTS
include $(BUILD)/setup.mk
$(BUILD)/setup.mk: FORCE
	$(if $(SETUP_PARTS),sim/setup.sh $(SETUP_PARTS))
	mkdir -p $(@D) && touch $@
endif
endif
