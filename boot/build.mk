# The kernel images. A board adds its sources, and has a script of its name in linker/.
# They link the models' own Newlib, so the compiler needs no C library. Its headers come first.
IMAGE_HEADERS := -nostdinc -iwithprefix include -iwithprefix include-fixed \
	-idirafter lib/libc/include -idirafter $(NEWLIB)/source/libc/include
# QEMU runs ARM instructions a few percent faster than Thumb.
IMAGE_FLAGS := $(COMMON_FLAGS) $(ARM_CPU) -marm -flto -fno-tree-vectorize -ffunction-sections -fdata-sections \
	-funwind-tables $(IMAGE_HEADERS)
IMAGE_SOURCES := boot/start.S boot/bus.c $(wildcard kernel/arm/*.[cS] net/shm/*.c)
VIRT_SOURCES := $(wildcard boot/virt/*.c drivers/virtio/*.c) drivers/gic.c drivers/pl011.c
BOARD_SOURCES := $(wildcard boot/cores/*.c boot/standalone/*.c drivers/sd/*.c)
H3_SOURCES := $(BOARD_SOURCES) $(wildcard boot/h3/*.c drivers/h3/*.c) drivers/gic.c
PI_SOURCES := $(BOARD_SOURCES) $(wildcard boot/pi/*.[cS] drivers/pi/*.c) drivers/pl011.c

image_objects = $(patsubst %,$(BUILD)/image/%.o,$(basename $(1)))
LINK_IMAGE = $(ARM_PREFIX)gcc $(IMAGE_FLAGS) -flto-partition=one -nostdlib \
	-Wl,--gc-sections,-z,max-page-size=4096,-z,noexecstack,--no-enum-size-warning \
	-T $< $(filter %.o,$^) -Wl,--start-group $(filter %.a,$^) -lgcc -Wl,--end-group -o $@

$(SHARE)/virt.elf $(SHARE)/h3.elf $(SHARE)/pi.elf: $(NEWLIB_arm)/libnewlib.a

$(BUILD)/image/%.o: %.c $(BUILD)/model/arm/choice
	$(call step,compile,$(firstword $(subst /, ,$<))/ for ARM)
	$(ARM_PREFIX)gcc $(IMAGE_FLAGS) -c $< -o $@

$(BUILD)/image/%.o: %.S $(BUILD)/model/arm/choice
	$(call step,compile,$(firstword $(subst /, ,$<))/ for ARM)
	$(ARM_PREFIX)gcc $(IMAGE_FLAGS) -c $< -o $@

$(SHARE)/virt.elf: linker/virt.ld linker/kernel.ld \
		$(call image_objects,$(IMAGE_SOURCES) $(VIRT_SOURCES) $(PORTABLE_SOURCES))
	$(call step,link,$@)
	$(LINK_IMAGE)

$(SHARE)/h3.elf: linker/h3.ld linker/kernel.ld \
		$(call image_objects,$(IMAGE_SOURCES) $(H3_SOURCES) $(PORTABLE_SOURCES))
	$(call step,link,$@)
	$(LINK_IMAGE)

$(SHARE)/pi.elf: linker/pi.ld linker/kernel.ld \
		$(call image_objects,$(IMAGE_SOURCES) $(PI_SOURCES) $(PORTABLE_SOURCES))
	$(call step,link,$@)
	$(LINK_IMAGE)

$(SHARE)/h3.bin $(SHARE)/pi.bin: %.bin: %.elf
	$(ARM_PREFIX)objcopy -O binary $< $@

$(SHARE)/self-test.c: boot/cores/model/self_test.c
	mkdir -p $(@D) && cp $< $@

$(SHARE)/fetch-pi-firmware.sh: sim/fetch-pi-firmware.sh
	mkdir -p $(@D) && cp $< $@

CARD_FILES := $(addprefix $(SHARE)/,h3.bin pi.bin self-test.c fetch-pi-firmware.sh)

# What sim/fetch-u-boot.sh has fetched, if anything.
U_BOOT_CACHE := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/warpcube/u-boot
U_BOOT_FILES := $(wildcard $(addprefix $(U_BOOT_CACHE)/,copyright GPL-2 source) $(U_BOOT_CACHE)/*/*.bin)

$(SHARE)/u-boot/%: $(U_BOOT_CACHE)/%
	mkdir -p $(@D) && cp $< $@

ifneq ($(WITH_ARM),)
all: $(SHARE)/virt.elf $(CARD_FILES) $(U_BOOT_FILES:$(U_BOOT_CACHE)/%=$(SHARE)/u-boot/%)
endif
