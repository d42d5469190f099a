/* The MPI port: a rank for each node, with a link between every two.
 *
 * The ranks share no memory. Only rank 0 deals with a launcher, from the one slot of a shared
 * memory: it passes the boot payload on to the others, and speaks for them.
 */
#pragma once

#include <mpi.h>
#include <sys/types.h>

#include "net/shm/shm.h"

enum tag {
	TAG_BYTES,
	TAG_NOTE
};

struct crew {
	int rank, size;
	struct shm *shm; /* on rank 0, once it has one */
	int doorbell;
	pid_t launcher; /* if rank 0 started it */
};

extern struct crew crew;

/* links.c */
void links_open(void);
struct link *links_to(uint32_t rank);
bool links_have_news(void); /* as port_sleep means it */
void links_discard(void);   /* whatever has arrived */
/* Call it until it returns true, and then all that this rank wrote has been received. */
bool links_drained(void);
void links_close(void);

/* crew.c: how the ranks watch over each other, and end together. */
void crew_catch_interrupts(void);
bool crew_interrupted(void);
void crew_tend(bool running); /* call it often. It does not return if the run is over. */
void crew_nap(uint64_t idle_since, uint64_t deadline);
void crew_broadcast(void *bytes, size_t size); /* from rank 0 */
void crew_report(const void *bytes, size_t size);
void crew_join(void); /* rank 0 takes its slot */
_Noreturn void crew_linger(void);
_Noreturn void crew_leave(void);

/* port.c */
_Noreturn void mpi_main(struct boot_payload *payload);
