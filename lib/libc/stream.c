/* Opening, closing and moving in streams. A stream lives in the heap of the object that opened
 * it, so its position rolls back with that object and lasts from one event to the next.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lib/core/diagnostics.h"
#include "lib/libc/libc.h"

#define FILE_NAME_MAX 255

const struct tw__stream tw__stdin = { .kind = STREAM_INPUT, .name = "stdin" };
const struct tw__stream tw__stdout = { .kind = STREAM_STDOUT, .name = "stdout" };
const struct tw__stream tw__stderr = { .kind = STREAM_STDERR, .name = "stderr" };

static struct tw__stream input_stream(const struct input_file *input)
{
	return (struct tw__stream){ .kind = STREAM_INPUT,
				    .size = input->size,
				    .data = input_block_at(input->data),
				    .name = input_block_at(input->name) };
}

static struct tw__stream *standard_input(void)
{
	struct tw__stream *stream = &tw__libc()->standard_input;
	if (!stream->name) {
		bool has_input = SECTION->phase == PHASE_SETUP && INPUT_BLOCK->file_count;
		*stream = has_input ? input_stream(input_block_at(INPUT_BLOCK->files)) : tw__stdin;
	}
	return stream;
}

struct tw__stream *tw__stream(FILE *file)
{
	struct tw__stream *stream = (struct tw__stream *)file;
	if (!stream)
		FAIL("used a null FILE pointer: did fopen fail?");
	if (stream->kind < STREAM_INPUT || stream->kind > STREAM_STDERR)
		FAIL("used a FILE that is closed, or is another object's");
	return file == stdin ? standard_input() : stream;
}

struct tw__stream *tw__own_stream(FILE *file)
{
	struct tw__stream *stream = tw__stream(file);
	if (is_frozen(stream))
		FAIL("\"", stream->name, "\" was opened in tw_setup, so its position is read-only ",
		     "once time starts: open it in the object that uses it");
	return stream;
}

static FILE *keep(struct tw__stream stream, const char *name)
{
	size_t name_size = name ? strlen(name) + 1 : 0;
	struct tw__stream *kept = malloc(sizeof *kept + name_size);
	*kept = stream;
	kept->from_setup = SECTION->phase == PHASE_SETUP;
	if (name)
		kept->name = memcpy(kept + 1, name, name_size);
	return (FILE *)kept;
}

static FILE *open_input(const char *name)
{
	const struct input_file *inputs = input_block_at(INPUT_BLOCK->files);
	for (uint32_t i = 0; i < INPUT_BLOCK->file_count; i++)
		if (strcmp(name, input_block_at(inputs[i].name)) == 0)
			return keep(input_stream(&inputs[i]), NULL);
	const char *base = strrchr(name, '/');
	for (uint32_t i = 0; base && i < INPUT_BLOCK->file_count; i++)
		if (strcmp(base + 1, input_block_at(inputs[i].name)) == 0)
			tw__warn(WARNING_INPUT_PATH,
				 "the model's fopen of \"%.120s\" failed: an input is opened by "
				 "its base name alone, \"%.100s\"",
				 name, base + 1);
	errno = ENOENT;
	return NULL;
}

static bool leaves_folder(const char *name)
{
	for (const char *dots = name; (dots = strstr(dots, "..")); dots++)
		if ((dots == name || dots[-1] == '/') && (!dots[2] || dots[2] == '/'))
			return true;
	return name[0] == '/';
}

static FILE *open_output(const char *name, bool append)
{
	size_t length = strlen(name);
	if (leaves_folder(name))
		FAIL("cannot write \"", name, "\": files must stay inside the output folder");
	if (length == 0 || length > FILE_NAME_MAX || name[length - 1] == '/')
		FAIL("an output file needs a name of 1 to 255 bytes, not \"", name, "\"");
	FILE *file =
		keep((struct tw__stream){ .kind = append ? STREAM_APPEND : STREAM_OUTPUT }, name);
	tw__file_start(name, (struct file_report){ .flags = append ? FILE_APPEND : FILE_TRUNCATE });
	return file;
}

FILE *fopen(const char *name, const char *mode)
{
	while (name[0] == '.' && name[1] == '/')
		name += 1 + strspn(name + 1, "/");
	if (!mode[0] || !strchr("rwa", mode[0]) || strpbrk(mode, "+x"))
		FAIL("cannot open \"", name, "\" with mode \"", mode,
		     "\": a file is either read (r) or written (w or a)");
	return mode[0] == 'r' ? open_input(name) : open_output(name, mode[0] == 'a');
}

/* The standard streams and tw_setup's belong to every object, so none of them may close one. */
int fclose(FILE *file)
{
	struct tw__stream *stream = tw__stream(file);
	if (file != stdin && stream->kind < STREAM_STDOUT && !is_frozen(stream)) {
		memset(stream, 0, sizeof *stream);
		free(stream);
	}
	return 0;
}

/* Others may be appending too, so only the host knows where an appended file ends. */
static bool has_position(const struct tw__stream *stream)
{
	if (stream->kind > STREAM_OUTPUT)
		errno = ESPIPE;
	return stream->kind <= STREAM_OUTPUT;
}

long ftell(FILE *file)
{
	const struct tw__stream *stream = tw__own_stream(file);
	return has_position(stream) ? (long)stream->position - stream->has_pushed : -1;
}

int fseek(FILE *file, long offset, int whence)
{
	struct tw__stream *stream = tw__own_stream(file);
	if (!has_position(stream))
		return -1;
	long base = whence == SEEK_CUR ? ftell(file) : whence == SEEK_END ? (long)stream->size : 0;
	uint32_t position;
	if (whence < SEEK_SET || whence > SEEK_END ||
	    __builtin_add_overflow(base, offset, &position) ||
	    (position > INT32_MAX && position > stream->size)) {
		errno = EINVAL;
		return -1;
	}
	stream->position = position;
	stream->at_end = stream->has_pushed = false;
	return 0;
}

int fgetpos(FILE *file, fpos_t *position)
{
	*position = ftell(file);
	return *position < 0 ? -1 : 0;
}

int fsetpos(FILE *file, const fpos_t *position)
{
	return fseek(file, *position, SEEK_SET);
}

void rewind(FILE *file)
{
	(void)fseek(file, 0, SEEK_SET);
	clearerr(file);
}

int feof(FILE *file)
{
	return tw__stream(file)->at_end;
}

int ferror(FILE *file)
{
	return tw__stream(file)->failed;
}

void clearerr(FILE *file)
{
	if (feof(file) || ferror(file)) {
		struct tw__stream *stream = tw__own_stream(file);
		stream->at_end = stream->failed = false;
	}
}

/* There are no buffers to flush or to set. */
int fflush(FILE *file)
{
	(void)file;
	return 0;
}

int setvbuf(FILE *file, char *buffer, int mode, size_t size)
{
	(void)file, (void)buffer, (void)mode, (void)size;
	return 0;
}

void setbuf(FILE *file, char *buffer)
{
	(void)file, (void)buffer;
}
