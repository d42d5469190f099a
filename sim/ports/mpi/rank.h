/* The MPI port: a rank for each node, with a link between every two.
 *
 * The ranks share no memory. Only rank 0 deals with a launcher, from the one slot of a shared
 * memory: it passes the boot payload on to the others, and speaks for them.
 */
#pragma once

#include <mpi.h>
#include <sys/types.h>

#include "kernel/port.h"
#include "net/shm/shm.h"

enum tag {
	TAG_BYTES,    /* of a link */
	TAG_NOTE,     /* between supervisors */
	TAG_BROADCAST /* a piece of the boot payload or of the saved state */
};

/* This rank's place among the ranks. */
struct world {
	int rank, size;
	MPI_Comm machine; /* the ranks on this machine */
	bool any_thread;  /* MPI may be called from any thread, one at a time */
	/* The rest is rank 0's alone. */
	struct shm *shm; /* NULL until the launcher has sent it */
	int doorbell;
	pid_t launcher; /* its process, if rank 0 started it; or 0 */
};

extern struct world world;

/* start.c. Starts MPI, and exits if the ranks are not all in one world. expected is the number of
 * ranks that warpcube run asked for, or 0 in a built program. */
void world_start(int expected);
_Noreturn void world_end(int code); /* finalizes MPI, and exits */
bool world_is_crowded(void);        /* whether this machine's ranks outnumber their processors */

/* links.c */
void links_open(void);
struct link *links_to(uint32_t rank);
bool links_have_news(void); /* bytes have arrived, or a link that was full has room */
void links_discard(void);   /* drops whatever has arrived */
/* Call it until it returns true, and then all that this rank wrote has been received. */
bool links_drained(void);
void links_close(void);

/* payload.c. Rank 0 gives the payload, or NULL to end the job; the others give NULL. */
struct boot_payload *payload_distribute(const struct boot_payload *original);

/* broadcast.c */
void broadcast(void *bytes, size_t size); /* from rank 0; every rank gives the same size */
bool broadcast_discard(void); /* drops what has arrived, and says whether all sends are done */

/* supervisor.c: how the ranks watch each other, and end together. */
void supervisor_catch_interrupts(void);
bool supervisor_interrupted(void);
/* Call it often, and say whether the node has begun to run events. It does not return if the run is
 * over. */
void supervisor_poll(bool running);
void supervisor_nap(uint64_t idle_since, uint64_t deadline);
void supervisor_report(const void *bytes, size_t size);
void supervisor_join(void);            /* rank 0 takes its slot in the shared memory */
_Noreturn void supervisor_halt(void);  /* waits, doing nothing, until the run is over */
_Noreturn void supervisor_leave(void); /* ends MPI and the process */

/* tick.c: as sandbox_run, but the kernel's tick is not called within the signal handler. */
enum ending run_with_tick_thread(struct trap_handlers *handlers, struct trap *trap);
/* Only the thread that started MPI may end it. Called in a tick, this abandons the event and has
 * that thread leave. Elsewhere it just returns. */
void tick_thread_hand_over_leaving(void);

/* port.c */
_Noreturn void mpi_main(struct boot_payload *payload);
