/* A node's reports as plain text, for a person at a serial terminal. It stands in for the launcher.
 */
#pragma once

#include <stdbool.h>

#include "boot/standalone/card_options.h"
#include "kernel/abi/report.h"

/* Whoever starts one sets the first three. */
struct terminal {
	void (*put)(const void *bytes, size_t size);
	void (*failed)(const char *text);   /* hears of a REPORT_FATAL */
	const struct card_options *options; /* only once a run has started */

	bool mid_line, has_failure, has_results, rejected;
	uint64_t file, file_offset; /* a digest of the name, while a file's bytes are being shown */
	uint32_t warned;            /* a bit for each enum warning that has been shown */
	uint64_t events, rolled_back, asked, progress_at;
};

/* Shows one whole report. A NUL must follow its body. */
void terminal_report(struct terminal *self, struct report_head head, const void *body);

/* Writes a line of its own, after "warpcube: ". */
void terminal_say(struct terminal *terminal, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
