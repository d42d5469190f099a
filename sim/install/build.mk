# make install, make uninstall and make deb. The scripts take the paths from the environment, where
# they need no quoting.
PREFIX ?= /usr/local
install uninstall: export PREFIX := $(PREFIX)
install uninstall: export DESTDIR := $(DESTDIR)

all: $(SHARE)/COPYING.NEWLIB
$(SHARE)/COPYING.NEWLIB: $(MODEL_TARGETS:%=$(BUILD)/model/%/choice) | $(NEWLIB)/source/libc
	mkdir -p $(@D) && cp $(NEWLIB)/source/COPYING.NEWLIB $@

# When the command is cross-compiled, EMULATOR names a program that runs it.
all: $(BUILD)/warpcube.1
$(BUILD)/warpcube.1: sim/install/manual.awk sim/install/warpcube.1.in $(BUILD)/warpcube
	help=$$($(EMULATOR) $(BUILD)/warpcube --version && $(EMULATOR) $(BUILD)/warpcube --help) && \
		printf '%s\n' "$$help" | awk -f $< - sim/install/warpcube.1.in >$@

.PHONY: install uninstall deb
install: all
	sim/install/install.sh $(BUILD)
uninstall:
	sim/install/install.sh --remove
deb: all
	sim/install/deb.sh $(BUILD)
