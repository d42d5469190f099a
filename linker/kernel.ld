/* The layout of every image. A board's script sets IMAGE_START and includes this one.
 * Code, constants and data each start a page, so that each has its own permissions, and so that
 * no store makes an emulator look for changed code.
 */
ENTRY(reset)

PHDRS {
	code PT_LOAD FLAGS(5);
	data PT_LOAD FLAGS(6);
}

SECTIONS {
	. = IMAGE_START;
	code_start = .;
	.text : {
		KEEP(*(.start))
		/* An emulator follows a jump quickly only within a page, so this must not span two. */
		. = ALIGN(2K);
		*:memcpy.o(.text)
		*(.text .text.*)
	} :code

	. = ALIGN(4K);
	constants_start = .;
	.rodata : { *(.rodata .rodata.*) }
	.ARM.extab : { *(.ARM.extab*) }
	.ARM.exidx : {
		__exidx_start = .;
		*(.ARM.exidx*)
		__exidx_end = .;
	}

	. = ALIGN(4K);
	data_start = .;
	.data : { *(.data .data.*) } :data
	loaded_bytes = ABSOLUTE(.) - IMAGE_START;
	.bss : ALIGN(8) {
		bss_start = .;
		*(.bss .bss.* COMMON)
		. = ALIGN(8);
		bss_end = .;
	}

	/* The rest is neither loaded nor cleared. The guard is left unmapped. */
	boot_page_table = ALIGN(16K);
	abort_stack_top = boot_page_table + 16K + 16K;
	stack_guard = abort_stack_top;
	stack_bottom = stack_guard + 64K;
	stack_top = stack_bottom + 256K;
	image_end = ALIGN(stack_top, 16K);
}

ASSERT(bss_start - data_start <= 16K, "the data outgrows DATA_MAX of boot/cores/cores.c")
