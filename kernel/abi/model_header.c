/* The one check of a model's header, for the launcher and for every port. */
#include "kernel/abi/model_header.h"

#include "kernel/abi/map.h"

bool model_header_is_sound(const struct model_header *header, size_t size)
{
	return size >= sizeof *header && header->magic == CALL_MAGIC &&
	       (header->code_end | header->frozen_end | header->end) % PAGE_BYTES == 0 &&
	       MAP_MODEL <= header->entry && header->entry < header->code_end &&
	       header->code_end <= header->frozen_end && header->frozen_end <= header->end &&
	       header->end <= MAP_MODEL + MAP_MODEL_SIZE && size <= header->end - MAP_MODEL &&
	       (header->frozen_end == header->end || header->flags & MODEL_WRITABLE_GLOBALS);
}
