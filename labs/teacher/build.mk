# The teacher's targets, which labs/README.md describes.
TEACHER_PYTHON = BUILD=$(abspath $(BUILD)) NEWLIB_BUILD=$(abspath $(NEWLIB_BUILD)) $(LAB_PYTHON)

.PHONY: lab course autograder check-labs
lab:
	+@$(TEACHER_PYTHON) labs.teacher.export lab '$(LAB)' '$(or $(OUT),$(BUILD)/lab-$(LAB))'

course:
	+@$(TEACHER_PYTHON) labs.teacher.export course '$(LAB)' '$(or $(OUT),$(BUILD)/course)'

autograder:
	+@$(TEACHER_PYTHON) labs.teacher.export autograder '$(LAB)' \
		'$(or $(OUT),$(BUILD)/autograder-$(LAB).zip)'

check-labs: library
	+@$(TEACHER_PYTHON) labs.teacher.verify $(LAB)

# The solutions as object code, for labs/teacher/objects.py. With no debugging information, they
# show nothing of their source.
$(BUILD)/lab-objects/host/%.o: %.c
	$(call step,compile,the solutions for the host)
	$(CC) $(filter-out -fsanitize=%,$(HOST_FLAGS)) $(LAB_FLAGS) -g0 -c $< -o $@

define compile_solution_for_arm
$(BUILD)/lab-objects/image/%.o: %.$1 $(BUILD)/model/arm/choice
	$$(call step,compile,the solutions for ARM)
	$(ARM_PREFIX)gcc $$(IMAGE_FLAGS) $(LAB_IMAGE_FLAGS) -g0 -c $$< -o $$@
endef
$(foreach language,c S,$(eval $(call compile_solution_for_arm,$(language))))

.PHONY: lab-objects
lab-objects: $(patsubst %,$(BUILD)/lab-objects/host/%.o,$(basename $(filter $(SOLUTIONS),$(COMMAND_SOURCES)))) \
		$(if $(WITH_ARM),$(patsubst %,$(BUILD)/lab-objects/image/%.o,$(basename $(SOLUTIONS))))
	@printf 'object %s\n' $^
