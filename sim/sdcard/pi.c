/* Finds the Raspberry Pi's firmware and puts it on the card. The firmware is not free software, so
 * Warpcube does not hold it, and this never fetches it.
 */
#include "sim/sdcard/pi.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "sim/base/share.h"

#define KERNEL_FILE "kernel7.img"
#define FIRMWARE_FILE_MAX (8 * (size_t)MIB)

/* With less than 32 MiB, the GPU would ask for another start.elf. */
static const char config[] =
	"# For the firmware. Warpcube's own options are in " CARD_TEXT_FILE ".\r\n"
	"arm_64bit=0\r\n"
	"kernel=" KERNEL_FILE "\r\n"
	"device_tree=\r\n"
	"gpu_mem=32\r\n"
	"init_uart_clock=48000000\r\n";

static const char *const needed[] = { "bootcode.bin", "start.elf", "fixup.dat" };

/* Its licence asks that the notice go with every copy. Raspberry Pi and Debian name it differently.
 */
static const char *const notices[] = { "LICENCE.broadcom", "copyright" };

/* A folder that was copied from a card may have its names in capitals. Returns NULL if it has no
 * such file. */
static const char *find_file(struct words *paths, const char *folder, const char *name)
{
	const char *path = NULL;
	DIR *listing = opendir(folder);
	for (struct dirent *entry; listing && !path && (entry = readdir(listing));)
		if (!strcasecmp(entry->d_name, name))
			path = words_add(paths, "%s/%s", folder, entry->d_name);
	if (listing)
		closedir(listing);
	return path;
}

static const char *find_folder(struct words *paths)
{
	const char *cache = getenv("XDG_CACHE_HOME"), *home = getenv("HOME");
	const char *folders[] = {
		cache && *cache
			? words_add(paths, "%s/warpcube/pi-firmware", cache)
			: words_add(paths, "%s/.cache/warpcube/pi-firmware", home ? home : ""),
		"/usr/lib/raspi-firmware",
	};
	for (size_t i = 0; i < LENGTH(folders); i++)
		if (find_file(paths, folders[i], needed[0]))
			return folders[i];
	quit(EXIT_CUBE,
	     "a Raspberry Pi needs its firmware, which is not free software and does not come with "
	     "Warpcube.\n  Name a folder that has bootcode.bin, start.elf and fixup.dat with "
	     "--firmware,"
	     "\n  or fetch Debian's raspi-firmware with: %s/fetch-pi-firmware.sh",
	     share_path());
}

static void add_file(const struct kit *kit, const char *name, const char *path)
{
	struct buffer bytes = { 0 };
	buffer_add_file(&bytes, "firmware", path, FIRMWARE_FILE_MAX);
	bool is_program = bytes.size >= 4 && !memcmp(bytes.bytes, "\177ELF", 4);
	if (!bytes.size || (!strcmp(name, "start.elf") && !is_program))
		quit(EXIT_USAGE, "%s is damaged, or is not a Raspberry Pi's %s", path, name);
	volume_add(&kit->volume, name, span_of(&bytes));
	buffer_free(&bytes);
}

static void add_firmware(const struct kit *kit, const char *named)
{
	struct words paths = { 0 };
	const char *folder = named ? named : find_folder(&paths), *notice = NULL;
	if (access(folder, R_OK) != 0)
		quit(EXIT_USAGE, "cannot read the firmware's folder %s: %s", folder,
		     strerror(errno));
	for (size_t i = 0; i < LENGTH(needed); i++) {
		const char *path = find_file(&paths, folder, needed[i]);
		if (!path)
			quit(EXIT_USAGE,
			     "%s has no %s: --firmware takes a folder with bootcode.bin, start.elf "
			     "and "
			     "fixup.dat",
			     folder, needed[i]);
		add_file(kit, needed[i], path);
	}
	for (size_t i = 0; i < LENGTH(notices) && !notice; i++)
		notice = find_file(&paths, folder, notices[i]);
	notice = notice ? notice : find_file(&paths, "/usr/share/doc/raspi-firmware", "copyright");
	if (notice)
		add_file(kit, "licence.txt", notice);
	words_free(&paths);
}

/* The firmware takes a kernel with no header, so the build's name goes inside it. */
static void name_kernel(struct kit *kit)
{
	char *name = memmem(kit->kernel.bytes, kit->kernel.size, CARD_BLANK_NAME,
			    sizeof CARD_BLANK_NAME);
	if (!name)
		quit(EXIT_CUBE, "the kernel in %s is damaged", share_path());
	memcpy(name + strlen(CARD_NAME_START), kit->build, sizeof kit->build);
}

void pi_add_files(struct kit *kit, const struct options *options)
{
	if (!kit->for_emulator)
		add_firmware(kit, options->firmware);
	name_kernel(kit);
	volume_add(&kit->volume, KERNEL_FILE, span_of(&kit->kernel));
	volume_add(&kit->volume, "config.txt", (struct span){ config, strlen(config) });
}
