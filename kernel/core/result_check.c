/* The outbox is the model's to scribble on, so nothing in it is used before it has been checked
 * here.
 */
#include "kernel/core/batch.h"

/* The size of the packed state that the entry's event started from. */
static inline uint32_t old_size(const struct batch_entry *entry)
{
	const struct result *result = first_result();
	if (!entry->call->follows)
		return entry->object->packed_size;
	for (uint32_t call = 1; call < entry->call->follows; call++)
		result = next_result(result);
	return result->packed_size;
}

/* The kept part must come from the old packed state, and go among the new one's other bytes. */
static inline bool kept_part_is_sound(const struct result *result, const struct batch_entry *entry)
{
	const struct kept_part *kept = result_kept_part(result);
	if (!(entry->call->flags & CALL_MAY_KEEP) || !result->packed_size)
		return false;
	uint32_t old = old_size(entry);
	return (kept->from | kept->to | kept->size) % CHUNK_BYTES == 0 && kept->size - 1 < old &&
	       kept->from <= old - kept->size && kept->to < result->packed_size &&
	       result_whole_size(result) <= PACKED_MAX;
}

/* Checks all but the checksum. */
static inline bool is_sound(const struct result *result, const struct batch_entry *entry)
{
	uint32_t size = result->size, packed = result->packed_size;
	uint32_t room = MAP_OUTBOX + MAP_OUTBOX_SIZE - (uint32_t)(uintptr_t)result;
	if ((size | packed) % CHUNK_BYTES || size > room || packed > PACKED_MAX || size <= packed)
		return false;
	if (__builtin_expect(result->flags & (RESULT_FAILED | RESULT_KEEPS), 0) &&
	    (result->flags & RESULT_FAILED || !kept_part_is_sound(result, entry)))
		return false;
	const struct message *message = result_messages(result), *end = result_packed(result);
	for (; message < end; message = message_after(message))
		if (!message_fits(message, end) || !message_is_sound(message, entry->call))
			return false;
	return true;
}

/* What a result's words add up to: the address at which the model sees its event call. */
static inline uint32_t due_sum(const struct batch *batch, const struct batch_entry *entry)
{
	return MAP_INBOX + (uint32_t)((char *)entry->call - batch->inbox);
}

/* How many results, of the first count, come before any with a wrong checksum. */
static COLD uint32_t count_summed(const struct batch *batch, uint32_t count)
{
	const struct result *result = first_result();
	for (uint32_t i = 0; i < count; i++, result = next_result(result))
		if (sum_chunks(result, result->size) != due_sum(batch, &batch->entries[i]))
			return i;
	return count;
}

/* The last event that started needs no checksum, as no other can have written over its result. The
 * others' are checked as one, and singly only if that fails. */
__attribute__((always_inline)) inline uint32_t batch_count_sound(const struct batch *batch,
								 uint32_t count, uint32_t started)
{
	const struct batch_entry *entry = batch->entries, *end = entry + count;
	const struct result *result = first_result(), *last = result;
	uint32_t due = 0;
	for (; entry < end && is_sound(result, entry); entry++) {
		due += due_sum(batch, entry);
		last = result;
		result = next_result(result);
	}
	uint32_t sound = (uint32_t)(entry - batch->entries), summed = sound;
	if (sound == started) {
		due -= due_sum(batch, entry - 1);
		result = last;
		summed--;
	}
	if (sum_chunks(first_result(), (uint32_t)(uintptr_t)result - MAP_OUTBOX) == due)
		return sound;
	return count_summed(batch, summed);
}
