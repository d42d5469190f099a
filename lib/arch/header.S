/* The struct model_header of kernel/abi/model_header.h. C cannot put an address in 32 bits on the host. */
	.section .header, "a"
	.long 0x4d435057 /* magic */
	.long 3          /* version */
	.long tw__entry
	.long __code_end
	.long __model_end
	.long __model_flags
	.long __turn_mask
	.long __frozen_end
