/* The application interface of JPL's Time Warp Operating System 2.7.1, for models built with
 * --legacy. docs/twos.md is the reference, and lib/twos/ has the calls.
 *
 * What TWOS left undeclared stays so, because old models declare or define those in their own ways.
 */
#ifndef TWCOMMON
#define TWCOMMON 1

#ifndef TW_LEGACY
#error "this is a TWOS model: run it with --legacy"
#endif

#include <stddef.h>

#define NOBJLEN 20
#define TOBJLEN 20
#define FILE_NAME_LENGTH 41
#define MAXPKTL 556
#define MINPKTL 540
#define MAXMSGS 500
#define MAX_TW_FILES 60
#define MAX_TW_STREAMS 5
#define Max_Addresses 120
#define SEG_TABLE_INCREMENT 20
#define MAXINT 0x7fffffff
#define POSINF 999999999.0
#define NEGINF (-POSINF)

#undef TRUE
#undef FALSE
#define TRUE 1
#define FALSE 0
#define YES 1
#define NO 0
#define ON 1
#define OFF 0
#define SUCCESS 0
#define FAILURE 1
#define CRITICAL 1
#define NONCRITICAL 0

typedef unsigned char Byte;
typedef char Char, Message;
typedef char Name_object[NOBJLEN], Name[NOBJLEN], Type_object[TOBJLEN], Type[TOBJLEN];
typedef int Int, Pointer;
typedef unsigned Uint;
typedef long Long, Addr;
typedef unsigned long Ulong;
typedef float Float;
typedef double Dbl, STime;
typedef int (*pfi)();

/* Types. A model lists them all in objectTypeList, and ends the list with 0. */

typedef struct {
	char *type;
	pfi init, event, term;
	pfi displayMsg, displayState; /* for TWOS's debugger, and never called */
	int statesize;
	void *(*initType)();
	Ulong libBits;
} ObjectType;

void *obj_myState(void);
char *obj_myName(char *name);
void *type_malloc(int size);
void *type_myArea(void);
void *type_Area(const char *type);

#define myState (obj_myState())
#define MY(field) (((State *)myState)->field)
#define myName(name) (obj_myName(name))
#define typeMalloc(size) (type_malloc(size))
#define myTypeArea (type_myArea())
#define xTypeArea(type) (type_Area(type))

Pointer newBlockPtr(int size);
void *pointerPtr(Pointer block);

/* Time */

typedef struct VTimeStruct {
	STime simtime;
	Ulong sequence1, sequence2;
} VTime;

VTime obj_now(void);
VTime newVTime(STime simtime, Ulong sequence1, Ulong sequence2);
VTime sscanVTime(const char *text);
VTime SetSimTime(VTime time, STime simtime);
VTime SetSequence1(VTime time, Ulong sequence1);
VTime SetSequence2(VTime time, Ulong sequence2);
VTime IncSimTime(STime more); /* these three start from now */
VTime IncSequence1(Ulong more);
VTime IncSequence2(Ulong more);

#define GetSimTime(time) ((time).simtime)
#define GetSequence1(time) ((time).sequence1)
#define GetSequence2(time) ((time).sequence2)

/* Each relation compares simtimes (ltSTime), pairs (ltDTime) and whole times (ltVTime). */
#define TW_RELATION_(name, is)                                                                     \
	static __inline__ int name##STime(STime a, STime b)                                        \
	{                                                                                          \
		return a is b;                                                                     \
	}                                                                                          \
	static __inline__ int name##DTime(double a1, double a2, double b1, double b2)              \
	{                                                                                          \
		return a1 != b1 ? a1 is b1 : a2 is b2;                                             \
	}                                                                                          \
	static __inline__ int name##VTime(VTime a, VTime b)                                        \
	{                                                                                          \
		return a.simtime != b.simtime       ? a.simtime is b.simtime                       \
		       : a.sequence1 != b.sequence1 ? a.sequence1 is b.sequence1                   \
						    : a.sequence2 is b.sequence2;                  \
	}
TW_RELATION_(lt, <)
TW_RELATION_(le, <=)
TW_RELATION_(eq, ==)
TW_RELATION_(ne, !=)
TW_RELATION_(ge, >=)
TW_RELATION_(gt, >)

/* Messages */

typedef struct uid_str {
	long num;
	Int node;
} Uid;

typedef struct msgRefStr {
	Name rcver;
	VTime rcvtim;
	Uid gid;
} msgRef;

#define msgRefRcvr(reference) ((reference).rcver)
#define msgRefRcvTime(reference) ((reference).rcvtim)
#define msgRefUID(reference) ((reference).gid)

msgRef schedule(const char *to, VTime at, Long selector, int length, const void *text);
msgRef newObj(const char *name, VTime at, const char *type);
msgRef delObj(const char *name, VTime at);

int obj_numMsgs(void);
void *msgText(int i);
int msgLength(int i);
Long msgSelector(int i);
char *msgSender(int i);
VTime msgSendTime(int i);
int tw_packetLen(void);

#define numMsgs (obj_numMsgs())

/* In older versions of TWOS, time was an int. */
int obj_nowI(void);
int msgSendTimeI(int i);
int tellI(const char *to, int at, Long selector, int length, const void *text);
int newObjI(const char *name, int at, const char *type);
int delObjI(const char *name, int at);

#if defined(OLDTW) && OLDTW + 0
typedef int Vtime;
#define now (obj_nowI())
#define msgSendTime(i) (msgSendTimeI(i))
#define tell tellI
#define newObj newObjI
#define delObj delObjI
#else
#define now (obj_now())
#define tell schedule
#endif

#endif
