# warpcube place needs METIS, and is built to say so if there is none. WITH_METIS= leaves it out.
ifeq ($(origin WITH_METIS),undefined)
WITH_METIS := $(shell echo 'int main(void) { return !METIS_SetDefaultOptions; }' | \
	$(CC) -w -include metis.h -xc - $(LDFLAGS) -lmetis -o /dev/null 2>/dev/null && echo yes)
endif
METIS_FLAGS := $(if $(WITH_METIS),-DWITH_METIS)
HOST_LIBRARIES += $(if $(WITH_METIS),-lmetis)

$(BUILD)/metis-choice: FORCE
	$(call write_if_changed,'$(METIS_FLAGS)')
$(BUILD)/host/sim/place/partition.o: $(BUILD)/metis-choice
$(BUILD)/host/sim/place/partition.o: HOST_FLAGS += $(METIS_FLAGS)
$(BUILD)/tidy/sim/place/partition.c.ok: TIDY_FLAGS += $(METIS_FLAGS)
