/* What the parts of the C library share. Globals are read-only once time starts, so all that the
 * library changes is either in an object's heap, and rolls back, or in scratch, and lasts one
 * event.
 */
#pragma once

#include <reent.h>
#include <stdio.h>

#include "lib/core/library.h"

/* Marks a function whose name a model may also use for one of its own. */
#define REPLACEABLE __attribute__((weak))

/* Far from zero, so that a pointer to anything else is seldom taken for a stream. */
enum stream_kind {
	STREAM_INPUT = 0x46494c00,
	STREAM_OUTPUT,
	STREAM_APPEND,
	STREAM_STDOUT,
	STREAM_STDERR
};

/* What a FILE pointer points to. There is no buffer: an input is read in place in the input block,
 * and output becomes a report at once. */
struct tw__stream {
	enum stream_kind kind;
	bool from_setup; /* opened in tw_setup, and so read-only once time starts */
	bool at_end, failed;
	bool has_pushed; /* ungetc has put back the byte in pushed */
	unsigned char pushed;
	uint32_t position, size;
	const unsigned char *data; /* an input's bytes */
	const char *name;
};

struct libc_state {
	struct _reent newlib;
	struct tw__stream standard_input;
	char *text; /* for a printf too long for the stack */
	size_t text_room;
};

/* This event's state, made on first use. */
struct libc_state *tw__libc(void);

/* The stream behind a FILE pointer. Fails the event if it is not an open one. */
struct tw__stream *tw__stream(FILE *file);

/* Like tw__stream, for a caller that will move its position or set its flags. */
struct tw__stream *tw__own_stream(FILE *file);

static inline bool is_frozen(const struct tw__stream *stream)
{
	return stream->from_setup && SECTION->phase != PHASE_SETUP;
}

/* Starts a report about an output file, with no bytes yet. */
void tw__file_start(const char *name, struct file_report head);

/* Fails the event with these texts, joined. */
#define FAIL(...) tw__fail_joined((const char *const[]){ __VA_ARGS__, NULL })
_Noreturn void tw__fail_joined(const char *const *texts);

/* Called by Newlib or by compiled code, and declared in no header of theirs. */
void *tw__scratch_calloc(struct _reent *newlib, size_t count, size_t size);
int __submore(struct _reent *newlib, FILE *file);
int __seofread(struct _reent *newlib, void *cookie, char *bytes, int size);
double __ieee754_sqrt(double x);
float __ieee754_sqrtf(float x);
void tw__copy_bytes(void *to, const void *from, size_t size); /* memmove, on the host */
_Noreturn void __stack_chk_fail(void);
_Noreturn void __ubsan_handle_divrem_overflow_abort(void *place, void *left, void *right);
