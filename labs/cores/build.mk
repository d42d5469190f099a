# One of this lab's checks boots a Raspberry Pi.
METAL_PROGRAMS += $(SHARE)/pi.bin
