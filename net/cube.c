/* Paths through the cube, and its spanning tree. cube.h says what each function gives. */
#include "net/cube.h"

uint32_t cube_hop(uint32_t from, uint32_t to)
{
	uint32_t clear = from & ~to;
	return (uint32_t)__builtin_ctz(clear ? clear : to & ~from);
}

uint32_t cube_parent(uint32_t node)
{
	return node & (node - 1);
}

uint32_t cube_children(uint32_t node, uint32_t nodes)
{
	uint32_t d = 0;
	while (!(node >> d & 1) && node + (1U << d) < nodes)
		d++;
	return d;
}
