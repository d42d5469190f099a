# The kernel images. A board adds its sources, and has a script of its name in linker/.
# QEMU runs ARM instructions a few percent faster than Thumb.
IMAGE_FLAGS := $(COMMON_FLAGS) $(ARM_CPU) -marm -flto -fno-tree-vectorize -ffunction-sections -fdata-sections \
	-funwind-tables
IMAGE_SOURCES := boot/start.S $(wildcard kernel/arm/*.[cS]) drivers/gic.c
VIRT_SOURCES := $(wildcard boot/virt/*.c net/shm/*.c drivers/virtio/*.c) drivers/pl011.c
H3_SOURCES := $(wildcard boot/h3/*.c boot/standalone/*.c drivers/h3/*.c drivers/sd/*.c) \
	net/shm/ring.c

image_objects = $(patsubst %,$(BUILD)/image/%.o,$(basename $(1)))
LINK_IMAGE = $(ARM_PREFIX)gcc $(IMAGE_FLAGS) -flto-partition=one -nostartfiles \
	--specs=nosys.specs -Wl,--gc-sections,-z,max-page-size=4096,-z,noexecstack \
	-T $< $(filter %.o,$^) -o $@

$(BUILD)/image/%.o: %.c
	$(call step,compile,$(firstword $(subst /, ,$<))/ for ARM)
	$(ARM_PREFIX)gcc $(IMAGE_FLAGS) -c $< -o $@

$(BUILD)/image/%.o: %.S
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

$(SHARE)/h3.bin: $(SHARE)/h3.elf
	$(ARM_PREFIX)objcopy -O binary $< $@

# What sim/fetch-u-boot.sh has fetched, if anything.
U_BOOT_CACHE := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/warpcube/u-boot
U_BOOT_FILES := $(wildcard $(U_BOOT_CACHE)/copyright $(U_BOOT_CACHE)/*/*.bin)

$(SHARE)/u-boot/%: $(U_BOOT_CACHE)/%
	mkdir -p $(@D) && cp $< $@

ifneq ($(WITH_ARM),)
all: $(SHARE)/virt.elf $(SHARE)/h3.bin $(U_BOOT_FILES:$(U_BOOT_CACHE)/%=$(SHARE)/u-boot/%)
endif
