/* libFuzzer: the event log's reader ends every input with an end or an error, within its buffers.
 * Half of the inputs get a sound beginning.
 */
#include <assert.h>
#include <string.h>

#include "sim/verify/event_log.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static const char *const starts[] = { "\n", "\xef\xbb\xbf", LOG_TITLE "1\n",
					      LOG_TITLE "1\n# object a\n" LOG_COLUMNS "\n" };
	const char *start = starts[size % LENGTH(starts)];
	struct buffer text = { 0 };
	buffer_add(&text, start, strlen(start));
	buffer_add(&text, data, size);

	struct log_reader reader = { .file = fmemopen(text.bytes, text.size, "r") };
	if (log_read_head(&reader))
		for (struct log_row row; log_read_row(&reader, &row);) {
			assert(!strchr(log_field(&row, COLUMN_BYTES), '\t'));
			log_limits_admit(&reader.limits, row.time, log_field(&row, COLUMN_OBJECT));
		}
	assert(reader.ended != (reader.error != NULL));
	fclose(reader.file);
	words_free(&reader.limits.objects);
	buffer_free(&text);
	return 0;
}
