# The program that MPI's ranks run. It is built only if there is an MPI: MPICH for choice, or else
# the system's default. Name another with MPICC, and its launcher with MPIEXEC; MPICC= builds none.
ifeq ($(origin MPICC),undefined)
MPICC := $(notdir $(shell command -v mpicc.mpich || command -v mpicc))
endif
MPIEXEC ?= $(subst mpicc,mpiexec,$(MPICC))
MPI_SOURCES := $(filter-out %/loopback.c,$(wildcard sim/ports/mpi/*.c))
MPI_OBJECTS := $(MPI_SOURCES:%.c=$(BUILD)/host/%.o)

# Debian has the wrapper even where it lacks the headers.
WITH_MPI := $(and $(WITH_HOST),$(MPICC), \
	$(shell $(MPICC) -E -include mpi.h -xc /dev/null >/dev/null 2>&1 && echo yes))

ifneq ($(WITH_MPI),)
all: $(SHARE)/warpcube-mpi $(SHARE)/loopback.so
MPI_INCLUDES = $(patsubst -I%,-isystem%,$(filter -I%,$(shell $(MPICC) -show)))

$(SHARE)/mpiexec: FORCE
	$(call write_if_changed,'$(MPIEXEC)')

$(MPI_OBJECTS): $(BUILD)/host/%.o: %.c $(SHARE)/mpiexec
	$(call step,compile,the MPI port)
	$(MPICC) $(HOST_FLAGS) $(CFLAGS) -c $< -o $@

# It goes into other programs, so it is never built with a sanitizer.
$(SHARE)/loopback.so: sim/ports/mpi/loopback.c
	mkdir -p $(@D)
	$(CC) -std=c11 -O2 -D_GNU_SOURCE $(WARNINGS) $(CFLAGS) -shared -fPIC $(LDFLAGS) $< -o $@

# A shared sanitizer would refuse to come after loopback.so.
# It leaves out warpcube place, so that a cluster needs no METIS.
$(SHARE)/warpcube-mpi: $(MPI_OBJECTS) \
		$(filter-out %/cli/main.o %/cli/place.o %/cli/doctor.o \
			$(BUILD)/host/sim/place/%,$(COMMAND_OBJECTS))
	$(call step,link,$@)
	$(MPICC) $(HOST_FLAGS) $(CFLAGS) -pie $(if $(SANITIZE),-static-libasan -static-libubsan) \
		$(LDFLAGS) $^ $(filter-out -lmetis,$(HOST_LIBRARIES)) -o $@
else
# An earlier build in this folder may have had an MPI.
.PHONY: without-mpi
all: without-mpi
without-mpi:
	@rm -f $(SHARE)/warpcube-mpi $(SHARE)/loopback.so $(SHARE)/mpiexec
endif
