/* Where a core that runs no node is sent, with its MMU off. No interrupt is routed to it. */
	.syntax unified
	.arm
	.text
	.global	park
park:
	wfi
	b	park
