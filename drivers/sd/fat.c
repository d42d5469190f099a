/* The FAT file system, as far as reading one file goes. A file is a chain of clusters, and the
 * table gives the cluster after each. Any card may be damaged, so no number from it is trusted.
 */
#include "drivers/sd/fat.h"

#include <ctype.h>
#include <string.h>

#include "drivers/sd/host.h"
#include "drivers/sd/partitions.h"

#define PAGE_SECTORS (PAGE_BYTES / SECTOR_BYTES)
#define FAT16_CLUSTERS_MIN 4085U
#define FAT32_CLUSTERS_MIN 65525U
#define FIRST_CLUSTER 2U
#define FOLDER_SECTORS_MAX 4096U /* a folder has 65,536 entries at most */
#define DAMAGED "its files are damaged: write the image to it again"

#define NOT_A_FILE 0x18U /* attributes: a folder, or the volume's label */
#define LONG_NAME 0x0fU
#define ONLY_PART 0x41U /* of a long name */
#define DELETED 0xe5U
#define LONG_NAME_LETTERS 13U

struct __attribute__((packed)) boot_sector {
	uint8_t jump[3], maker[8];
	uint16_t sector_bytes;
	uint8_t cluster_sectors;
	uint16_t reserved_sectors;
	uint8_t tables;
	uint16_t root_entries, sectors_16;
	uint8_t media;
	uint16_t table_sectors_16, track_sectors, heads;
	uint32_t hidden_sectors, sectors_32;
	uint32_t table_sectors_32; /* from here on, FAT32 only */
	uint16_t flags, version;
	uint32_t root_cluster;
};

struct entry {
	uint8_t name[11], attributes, unused[8];
	uint16_t cluster_high, time, date, cluster_low;
	uint32_t size;
};

_Static_assert(sizeof(struct entry) == 32, "as on the card");

/* Copies bytes that lie within one sector. */
static const char *get(struct fat *fat, uint32_t sector, uint32_t offset, void *bytes, size_t size)
{
	uint32_t first = sector / PAGE_SECTORS * PAGE_SECTORS;
	if (fat->cached != first + 1) {
		const char *error = fat->read_page(first, fat->page);
		fat->cached = error ? 0 : first + 1;
		if (error)
			return error;
	}
	memcpy(bytes, fat->page + (sector - first) * SECTOR_BYTES + offset, size);
	return NULL;
}

static const char *open_volume(struct fat *fat, uint32_t start)
{
	struct boot_sector boot;
	const char *error = get(fat, start, 0, &boot, sizeof boot);
	if (error)
		return error;
	uint32_t sectors = boot.sectors_16 ? boot.sectors_16 : boot.sectors_32;
	uint32_t table_sectors =
		boot.table_sectors_16 ? boot.table_sectors_16 : boot.table_sectors_32;
	fat->table = start + boot.reserved_sectors;
	fat->root = fat->table + boot.tables * table_sectors;
	fat->data = fat->root + (boot.root_entries * (uint32_t)sizeof(struct entry) + SECTOR_BYTES -
				 1) / SECTOR_BYTES;
	fat->root_cluster = boot.root_cluster;
	fat->cluster_sectors = boot.cluster_sectors;
	if (boot.sector_bytes != SECTOR_BYTES || !boot.cluster_sectors ||
	    fat->data - start >= sectors)
		return DAMAGED;
	fat->clusters = (sectors - (fat->data - start)) / boot.cluster_sectors;
	fat->is_fat32 = fat->clusters >= FAT32_CLUSTERS_MIN || !boot.table_sectors_16;
	return fat->is_fat32 || fat->clusters >= FAT16_CLUSTERS_MIN
		       ? NULL
		       : "it has FAT12, and needs FAT16 or FAT32";
}

const char *fat_open(struct fat *fat)
{
	static const uint8_t fat_types[] = { 0x04, 0x06, 0x0b, 0x0c, PARTITION_FAT16 };
	struct partition_table table;
	fat->cached = 0;
	const char *error = get(fat, 0, 0, &table, sizeof table);
	for (uint32_t i = 0; !error && table.signature == PARTITION_SIGNATURE && i < PARTITIONS;
	     i++)
		if (memchr(fat_types, table.partitions[i].type, sizeof fat_types))
			return open_volume(fat, table.partitions[i].first);
	return error ? error : "it has no FAT partition: write the image to it again";
}

/* Follows a chain of clusters, sector by sector. */
struct walk {
	uint32_t cluster, index; /* the index counts sectors within the cluster */
};

/* Gives the walk's next sector, or 0 at the chain's end. */
static const char *next_sector(struct fat *fat, struct walk *walk, uint32_t *sector)
{
	const char *error = NULL;
	if (walk->index == fat->cluster_sectors) {
		uint32_t width = fat->is_fat32 ? 4 : 2, offset = walk->cluster * width, next = 0;
		error = get(fat, fat->table + offset / SECTOR_BYTES, offset % SECTOR_BYTES, &next,
			    width);
		*walk = (struct walk){ .cluster = next & 0x0fffffff };
	}
	uint32_t place = walk->cluster - FIRST_CLUSTER;
	*sector = place < fat->clusters ? fat->data + place * fat->cluster_sectors + walk->index++
					: 0;
	return error;
}

static bool has_short_name(const struct entry *entry, const char *name)
{
	char padded[sizeof entry->name];
	memset(padded, ' ', sizeof padded);
	for (size_t i = 0; *name && i < sizeof padded; name++)
		if (*name == '.')
			i = 8;
		else
			padded[i++] = (char)toupper((unsigned char)*name);
	return !memcmp(entry->name, padded, sizeof padded);
}

/* An editor that saves under another name and then renames can leave only the long name right. */
static bool is_long_name(const struct entry *entry, const char *name)
{
	static const uint8_t places[LONG_NAME_LETTERS] = { 1,  3,  5,  7,  9,  14, 16,
							   18, 20, 22, 24, 28, 30 };
	const uint8_t *bytes = (const uint8_t *)entry;
	bool same = entry->attributes == LONG_NAME && bytes[0] == ONLY_PART;
	for (size_t i = 0; same && i <= strlen(name); i++)
		same = !bytes[places[i] + 1] &&
		       tolower(bytes[places[i]]) == tolower((unsigned char)name[i]);
	return same;
}

static const char *next_root_sector(struct fat *fat, struct walk *walk, uint32_t *sector)
{
	if (fat->is_fat32)
		return next_sector(fat, walk, sector);
	*sector = walk->index < fat->data - fat->root ? fat->root + walk->index++ : 0;
	return NULL;
}

const char *fat_find(struct fat *fat, const char *name, struct fat_file *file)
{
	struct entry entries[SECTOR_BYTES / sizeof(struct entry)];
	struct walk walk = { .cluster = fat->root_cluster };
	bool named = false; /* the entry before was the long name */
	*file = (struct fat_file){ 0 };
	for (uint32_t count = 0, sector; count < FOLDER_SECTORS_MAX; count++) {
		const char *error = next_root_sector(fat, &walk, &sector);
		if (error || !sector || (error = get(fat, sector, 0, entries, sizeof entries)))
			return error;
		for (struct entry *entry = entries; entry < entries + SECTOR_BYTES / sizeof *entry;
		     entry++) {
			if (!entry->name[0])
				return NULL;
			if (entry->name[0] != DELETED && !(entry->attributes & NOT_A_FILE) &&
			    (named || has_short_name(entry, name))) {
				uint32_t high = fat->is_fat32 ? entry->cluster_high : 0;
				*file = (struct fat_file){ high << 16 | entry->cluster_low,
							   entry->size };
				return NULL;
			}
			named = is_long_name(entry, name);
		}
	}
	return DAMAGED;
}

const char *fat_read(struct fat *fat, struct fat_file file, void *bytes)
{
	struct walk walk = { .cluster = file.cluster };
	for (uint32_t done = 0, sector; done < file.size; done += SECTOR_BYTES) {
		uint32_t size = file.size - done < SECTOR_BYTES ? file.size - done : SECTOR_BYTES;
		const char *error = next_sector(fat, &walk, &sector);
		if (!error)
			error = sector ? get(fat, sector, 0, (char *)bytes + done, size) : DAMAGED;
		if (error)
			return error;
	}
	return NULL;
}
