/* A model, on both targets: its header, code and constants, then its globals on pages of their
 * own. The address and the limit are MAP_MODEL and MAP_MODEL_SIZE of kernel/abi/map.h. */
ENTRY(tw__entry)

/* The C library calls these, and parts of it join the link only after the optimiser has run. */
EXTERN(tw__fail tw__report tw__open_report tw__report_grow tw__scratch)
EXTERN(tw_below tw_uniform malloc realloc free)

/* For the header. The command defines __twos for a TWOS model. */
__model_flags = DEFINED(__twos) ? 1 : 0;
__turn_mask = DEFINED(__twos) ? 0 : 0xffffffff;

/* For at_unpaged() in lib/core/section.h. */
tw__address_zero = 0;

PHDRS {
	code PT_LOAD FLAGS(5);
	globals PT_LOAD FLAGS(6);
}

SECTIONS {
	. = 0x10000000;
	.text : {
		KEEP(*(.header))
		*:memcpy.o(.text) /* within one page, where an emulator follows its jumps quickly */
		*(.text .text.*)
	} :code
	.rodata : {
		*(.rodata .rodata.* .data.rel.ro .data.rel.ro.* .got .got.plt)
		__start_tw_marks = .;
		*(.tw_marks)
		__stop_tw_marks = .;
	}
	. = ALIGN(4096);
	__code_end = .;

	.data : {
		__start_tw_types = .;
		KEEP(*(tw_types))
		__stop_tw_types = .;
		EXCLUDE_FILE(*.twos.o) *(.data .data.*)
	} :globals
	.bss : { EXCLUDE_FILE(*.twos.o) *(.bss .bss.* COMMON) }
	. = ALIGN(4096);
	__frozen_end = .;

	/* A TWOS model's own globals stay writable, so they share no page with the library's. */
	.twos_data : { *.twos.o(.data .data.*) }
	.twos_bss : { *.twos.o(.bss .bss.* COMMON) }
	. = ALIGN(4096);
	__model_end = .;

	.init_array : { KEEP(*(.init_array .init_array.* .ctors .ctors.*)) }
	/DISCARD/ : { *(.ARM.exidx* .ARM.extab* .eh_frame .note.* .comment) }
}

ASSERT(__model_end - 0x10000000 <= 63M, "a model's code and globals must fit in 63 MiB")
ASSERT(SIZEOF(.init_array) == 0, "a model cannot have constructors: use tw_setup")
