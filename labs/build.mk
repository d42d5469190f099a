# The labs' targets. A student's tree has labs/current.mk, which names its lab, and no labs/teacher.
LAB_PYTHON = $(call require,$(call installed,$(or $(PYTHON),python3)),Python)$(or $(PYTHON),python3) -B -m
-include labs/current.mk labs/teacher/build.mk

.PHONY: grade handin lab-programs
ifdef CURRENT_LAB
# Quick to link after each edit, and plain in a debugger.
HOST_FLAGS += -Og -fno-lto -DCOSTLY_ASSERTS -Wno-error=maybe-uninitialized

# The first definition of a name wins, so the fake port stands in for the host's.
LAB_CHECKS := $(wildcard labs/$(CURRENT_LAB)/checks.c)
$(BUILD)/lab-checks: $(patsubst %.c,$(BUILD)/host/%.o,$(LAB_CHECKS) $(wildcard labs/grader/*.c)) \
		$(COMMAND_OBJECTS)
	$(call step,link,$@)
	$(HOST_LINK) -Wl,--allow-multiple-definition $^ $(HOST_LIBRARIES) -o $@

# The checks run on the host platforms.
ifneq ($(WITH_HOST),)
lab-programs: $(BUILD)/warpcube $(if $(LAB_CHECKS),$(BUILD)/lab-checks) $(SHARE)/host/stamp \
	$(SHARE)/apps
all: lab-programs
else
lab-programs grade: native
endif

# The grader does the building, so that it can report on code that does not compile.
grade:
	+@$(LAB_PYTHON) labs.grader.grade $(CURRENT_LAB) --build $(BUILD) $(SEED:%=--seed %) \
		$(ONLY:%=--only %)

handin:
	@$(LAB_PYTHON) labs.grader.handin $(CURRENT_LAB) pack handin.zip
else
grade handin:
	$(error "make $@" works in a student's tree, which "make lab LAB=name" exports)
endif
