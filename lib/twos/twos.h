/* What the files of the TWOS layer share, and the calls that twcommon.h leaves undeclared. */
#pragma once

#include <stdio.h>

#include "lib/core/library.h"

#define TW_LEGACY 1
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wstrict-prototypes"
#include "lib/include/twcommon.h"
#pragma GCC diagnostic pop
#undef now

/* Marks a function that a model may replace with one of its own. */
#define HELPER __attribute__((weak))

/* An object's open streams and numbered blocks. They are in the runtime heap, and so roll back. */
struct object_tables {
	FILE *streams[MAX_TW_STREAMS];
	void **blocks;
	int block_room;
};

/* start.c */
extern bool tw__now_allowed;

/* types.c */
void tw__add_types(void);
bool tw__init_type(int type, const char *argument); /* false if it has no initType */
struct object_tables *tw__object_tables(void);

/* time.c */
VTime tw__vtime(struct instant at);
int sprintVTime(char *text, VTime time);

/* blocks.c */
Pointer statePtr(void);
void *newBlockWithPtrs(int size, Pointer *block);
int disposeBlockPtr(Pointer block);
int objectAddressError(const void *address, int size);

/* files.c */
void tw__putfile(const struct input_command *command);
/* Writes the text if the name is "stdout" or a putfile's, and says whether it was. */
bool tw__tell_file(const char *name, const char *text, size_t size);
int tw_printf(const char *format, ...) TW_FORMAT_;
int tw_fprintf(int stream, const char *format, ...) __attribute__((format(printf, 2, 3)));
int tw_fopen(const char *name, const char *mode);
int tw_fclose(int stream);
int tw_feof(int stream);
int tw_ftell(int stream);
int tw_fgetc(int stream);
char *tw_fgets(char *line, int room, int stream);
int tw_fread(void *items, int size, int count, int stream);
int tw_fscanf(int stream, const char *format, void *item);
int tw_scanf(const char *format, void *item);
int tw_fputc(int c, int stream);
int tw_fputs(const char *text, int stream);
int tw_fwrite(const void *items, int size, int count, int stream);
