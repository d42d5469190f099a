/* Keeps the size of each file that the model has written.
 *
 * A file that the model opens with "w" after a checkpoint will be emptied again, and needs no
 * entry. One that it first appends to is unknown to the checkpoint, so before that write its size
 * goes into a journal beside the checkpoint.
 */
#include "sim/checkpoint/file_records.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sim/checkpoint/format.h"
#include "sim/output/output_files.h"
#include "sim/output/stdout_mark.h"

#define SYNC_SINGLY_MAX 32U /* changed files; for more, their file system is synced as a whole */

/* On the disk, it is the size and then the name with its NUL. */
struct file_entry {
	struct file_entry *next;
	const char *name;
	uint64_t size;
	bool changed; /* the model has written to it since its size was taken */
};

static struct stdout_mark mark;
static struct file_entry *entries;
static void *by_name;
static bool must_cut;

static struct buffer journal_path; /* empty until there is a checkpoint */
static struct buffer journal;      /* the checkpoint's digest, then entries */
static size_t journal_written;

static int compare_names(const void *a, const void *b)
{
	return strcmp(((const struct file_entry *)a)->name, ((const struct file_entry *)b)->name);
}

static struct file_entry *find_entry(const char *name)
{
	struct file_entry **found =
		tfind(&(struct file_entry){ .name = name }, &by_name, compare_names);
	return found ? *found : NULL;
}

static struct file_entry *add_entry(const char *name, uint64_t size)
{
	struct file_entry *entry = allocate(1, sizeof *entry + strlen(name) + 1);
	*entry = (struct file_entry){ entries, memcpy(entry + 1, name, strlen(name) + 1), size,
				      false };
	if (!tsearch(entry, &by_name, compare_names))
		quit(EXIT_CUBE, "the launcher is out of memory");
	return entries = entry;
}

static void pack_entry(struct buffer *buffer, const struct file_entry *entry)
{
	buffer_add(buffer, &entry->size, sizeof entry->size);
	buffer_add(buffer, entry->name, strlen(entry->name) + 1);
}

static bool unpack_entry(struct span *rest, struct file_entry *entry)
{
	return span_take(rest, &entry->size, sizeof entry->size) &&
	       (entry->name = span_take_text(rest)) && strlen(entry->name) < REPORT_MAX;
}

static void begin_journal(const char *checkpoint, uint64_t digest)
{
	journal_path.size = journal.size = journal_written = 0;
	buffer_add(&journal_path, checkpoint, strlen(checkpoint));
	buffer_add(&journal_path, JOURNAL_ENDING, strlen(JOURNAL_ENDING));
	buffer_add(&journal, &digest, sizeof digest);
}

void file_records_sync_journal(void)
{
	size_t size = journal.size - journal_written;
	int file = open(journal_path.bytes, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0666);
	if (file >= 0 &&
	    pwrite(file, journal.bytes + journal_written, size, (off_t)journal_written) ==
		    (ssize_t)size &&
	    ftruncate(file, (off_t)journal.size) == 0 && fsync(file) == 0 &&
	    (journal_written || sync_folder_of(journal_path.bytes)))
		journal_written = journal.size;
	else
		say("warning: cannot write %s: %s; resuming from that checkpoint would repeat what "
		    "the model now appends to files that are new since then",
		    journal_path.bytes, strerror(errno));
	if (file >= 0)
		close(file);
}

/* An entry that a crash has torn is of a file that was not written yet. */
static void read_journal(void)
{
	struct span rest;
	char *bytes = file_contents(journal_path.bytes, &rest.size);
	uint64_t digest;
	rest.bytes = bytes;
	if (bytes && span_take(&rest, &digest, sizeof digest) &&
	    !memcmp(&digest, journal.bytes, sizeof digest))
		for (struct file_entry entry; unpack_entry(&rest, &entry);)
			pack_entry(&journal, add_entry(entry.name, entry.size));
	free(bytes);
}

void file_records_note_print(size_t size)
{
	mark.printed += size;
}

bool file_records_note_write(const struct file_write *write)
{
	bool journaled = false;
	struct file_entry *entry = find_entry(write->name);
	if (!entry) {
		entry = add_entry(write->name, 0);
		output_file_size(entry->name, &entry->size);
		journaled = journal_path.size && !(write->head.flags & FILE_TRUNCATE);
		if (journaled)
			pack_entry(&journal, entry);
	}
	entry->changed = true;
	return journaled;
}

static size_t count_changed(void)
{
	size_t count = 0;
	for (const struct file_entry *entry = entries; entry; entry = entry->next)
		count += entry->changed;
	return count;
}

int file_records_pack(struct buffer *records)
{
	if (!stdout_mark_set(&mark))
		return errno;
	buffer_add(records, &mark, sizeof mark);
	bool all_synced = count_changed() > SYNC_SINGLY_MAX && output_folder_sync();
	for (struct file_entry *entry = entries; entry; entry = entry->next) {
		if (entry->changed && output_file_size(entry->name, &entry->size) &&
		    !(all_synced && output_file_shares_disk(entry->name)) &&
		    !output_file_sync(entry->name))
			return errno;
		entry->changed = false;
		pack_entry(records, entry);
	}
	return 0;
}

void file_records_saved(const char *checkpoint, uint64_t digest)
{
	begin_journal(checkpoint, digest);
	unlink(journal_path.bytes);
}

bool file_records_are_valid(struct span records)
{
	struct stdout_mark head;
	bool valid = span_take(&records, &head, sizeof head);
	for (struct file_entry entry; valid && records.size;)
		valid = unpack_entry(&records, &entry);
	return valid;
}

const char *file_records_load(struct span records, const char *checkpoint, uint64_t digest)
{
	static char reason[REPORT_MAX + 100];
	span_take(&records, &mark, sizeof mark);
	for (struct file_entry entry; unpack_entry(&records, &entry);) {
		uint64_t size = 0;
		if (!output_file_size(entry.name, &size) && entry.size) {
			snprintf(reason, sizeof reason,
				 "its run had written %s, which is not in the --output folder",
				 entry.name);
			return reason;
		}
		if (size < entry.size)
			say("warning: %s has %" PRIu64 " bytes, and had %" PRIu64
			    " at the checkpoint; some are lost unless the model writes it afresh",
			    entry.name, size, entry.size);
		add_entry(entry.name, entry.size);
	}
	begin_journal(checkpoint, digest);
	read_journal();
	must_cut = true;
	return NULL;
}

enum exit_code file_records_cut_back(void)
{
	if (!must_cut)
		return EXIT_FINISHED;
	must_cut = false;
	for (struct file_entry *entry = entries; entry; entry = entry->next) {
		uint64_t size;
		if (!output_file_size(entry->name, &size) || size <= entry->size)
			continue;
		if (!output_file_cut(entry->name, entry->size)) {
			say("cannot cut %s back to the checkpoint: %s", entry->name,
			    strerror(errno));
			return EXIT_CUBE;
		}
		entry->changed = true; /* so that the next checkpoint syncs it */
	}
	return stdout_mark_return(&mark);
}
