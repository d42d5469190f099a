/* Writes a checkpoint file. The state streams to the disk as it arrives. What is known only at the
 * end, the head and the totals, is written last, into room that was left for it.
 */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "kernel/abi/digest.h"
#include "sim/checkpoint/format.h"

static void require(struct draft *draft, bool done)
{
	if (!done && !draft->error)
		draft->error = errno ? errno : EIO;
}

static void put(struct draft *draft, const void *bytes, size_t size)
{
	if (!draft->error && size)
		require(draft, fwrite(bytes, 1, size, draft->file) == size);
}

static size_t padding(uint64_t size)
{
	return -size % PART_ALIGNMENT;
}

static void add(struct draft *draft, enum part part, struct span span)
{
	uint64_t *sum = &draft->head.parts[part].digest;
	*sum = digest_more(*sum, span.bytes, span.size);
	draft->head.parts[part].size += span.size;
	put(draft, span.bytes, span.size);
}

static void seek(struct draft *draft, enum part part)
{
	uint64_t offset = sizeof draft->head;
	for (enum part earlier = 0; earlier < part; earlier++)
		offset +=
			draft->head.parts[earlier].size + padding(draft->head.parts[earlier].size);
	if (!draft->error)
		require(draft, fseeko(draft->file, (off_t)offset, SEEK_SET) == 0);
}

void draft_open(struct draft *draft, const char *path, const struct checkpoint *start)
{
	*draft = (struct draft){ .head = { CHECKPOINT_MAGIC, CHECKPOINT_FORMAT, start->head.target,
					   .sources = start->head.sources } };
	char ending[32];
	snprintf(ending, sizeof ending, ".part%ld", (long)getpid());
	buffer_add(&draft->path, path, strlen(path));
	buffer_add(&draft->path, ending, strlen(ending));
	unlink(draft->path.bytes);
	draft->file = fopen(draft->path.bytes, "wxe");
	require(draft, draft->file);

	for (enum part part = 0; part < PARTS; part++)
		draft->head.parts[part].digest = DIGEST_BASIS;
	for (enum part part = 0; part < PART_RUN; part++) {
		seek(draft, part);
		add(draft, part, start->parts[part]);
	}
	draft->head.parts[PART_RUN].size = sizeof(struct saved_run);
	seek(draft, PART_ITEMS);
}

void draft_add_items(struct draft *draft, struct span items)
{
	add(draft, PART_ITEMS, items);
}

static void complete(struct draft *draft, const struct saved_run *run, struct span destroyed,
		     struct span records)
{
	static const struct saved_item end = { .kind = ITEM_END };
	struct checkpoint_head *head = &draft->head;
	add(draft, PART_ITEMS, (struct span){ (const char *)&end, sizeof end });
	add(draft, PART_DESTROYED, destroyed);
	add(draft, PART_FILE_RECORDS, records);
	seek(draft, PART_RUN);
	put(draft, run, sizeof *run);
	head->parts[PART_RUN].digest = digest_more(DIGEST_BASIS, run, sizeof *run);
	head->digest = digest_more(DIGEST_BASIS, head, offsetof(struct checkpoint_head, digest));
	if (!draft->error)
		require(draft, fseeko(draft->file, 0, SEEK_SET) == 0);
	put(draft, head, sizeof *head);
}

int draft_publish(struct draft *draft, const char *path, const struct saved_run *run,
		  struct span destroyed, struct span records)
{
	complete(draft, run, destroyed, records);
	if (!draft->error)
		require(draft, fflush(draft->file) == 0 && fsync(fileno(draft->file)) == 0 &&
				       rename(draft->path.bytes, path) == 0 &&
				       sync_folder_of(path));
	draft_discard(draft);
	return draft->error;
}

void draft_discard(struct draft *draft)
{
	if (draft->file) {
		fclose(draft->file);
		unlink(draft->path.bytes);
	}
	draft->file = NULL;
	buffer_free(&draft->path);
}

/* Some file systems cannot sync a folder, and say EINVAL. */
bool sync_folder_of(const char *path)
{
	struct buffer name = { 0 };
	buffer_add(&name, path, (size_t)(path_base(path) - path));
	buffer_add(&name, ".", 1);
	int folder = open(name.bytes, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool synced = folder >= 0 && (fsync(folder) == 0 || errno == EINVAL);
	int error = errno;
	if (folder >= 0)
		close(folder);
	buffer_free(&name);
	errno = error;
	return synced;
}
