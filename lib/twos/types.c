/* Turns a model's objectTypeList into native types, before the run file makes any object. Type i of
 * the list is native type i, whose sections lead to the model's.
 */
#include <stdlib.h>
#include <string.h>

#include "lib/heap/heap.h"
#include "lib/twos/twos.h"

#define TYPES_MAX 256

/* A native state holds the address of the tables, and then the model's state. */
#define STATE_OFFSET 8U

extern ObjectType *objectTypeList[];

/* Like all of the library's globals, these are read-only once time starts. */
__attribute__((used, section("tw_types"))) static struct tw_type types[TYPES_MAX];
static ObjectType originals[TYPES_MAX];
static void *areas[TYPES_MAX];
static int starting_type; /* the type whose initType is running */

static int my_index(void)
{
	return SECTION->call ? SECTION->head.type : starting_type;
}

static void call(pfi section, void *state)
{
	if (section)
		section((char *)state + STATE_OFFSET);
}

static void init(void *state)
{
	call(originals[my_index()].init, state);
}

static void event(void *state)
{
	call(originals[my_index()].event, state);
}

/* TWOS runs term only at the end of the run, and not when an object is deleted. */
static void term(void *state)
{
	if (SECTION->call->at.time == TIME_TERM)
		call(originals[my_index()].term, state);
}

static void add_type(int i, const ObjectType *type)
{
	if (i == TYPES_MAX)
		tw_reject("objectTypeList holds more than %d types", TYPES_MAX);
	if (!type->type || type->statesize < 0)
		tw_reject("objectTypeList[%d] lacks a name or a state size", i);
	if (tw__type_index(type->type) >= 0)
		tw_reject("objectTypeList holds two types named \"%s\"", type->type);
	if (type->libBits)
		tw_reject("the type \"%s\" sets libBits, but the packages of TWOS's user library "
			  "are not supported",
			  type->type);
	originals[i] = *type;
	types[i] = (struct tw_type){
		.tw_type_name = strdup(type->type),
		.tw_state_size = STATE_OFFSET + (((size_t)type->statesize + 3) & ~(size_t)3),
		.init = init,
		.event = event,
		.term = term,
	};
}

void tw__add_types(void)
{
	for (int i = 0; objectTypeList[i]; i++)
		add_type(i, objectTypeList[i]);
}

bool tw__init_type(int type, const char *argument)
{
	if (!originals[type].initType)
		return false;
	starting_type = type;
	areas[type] = originals[type].initType(strdup(argument));
	*tw__object_tables() =
		(struct object_tables){ 0 }; /* closes the streams that initType left open */
	return true;
}

struct object_tables *tw__object_tables(void)
{
	static struct object_tables of_setup;
	if (!SECTION->call)
		return &of_setup;
	struct object_tables **tables = state_of(my_type());
	if (!*tables)
		*tables = tw__runtime_heap_alloc(sizeof **tables);
	return *tables;
}

void *obj_myState(void)
{
	if (!SECTION->call)
		tw_fail("myState in a type's init, which has no object");
	return (char *)state_of(my_type()) + STATE_OFFSET;
}

char *obj_myName(char *name)
{
	const char *mine = tw_my_name();
	return memcpy(name, mine, strlen(mine) + 1);
}

void *type_malloc(int size)
{
	if (SECTION->call)
		tw_fail("typeMalloc may be called only from a type's init");
	return malloc((size_t)size);
}

void *type_myArea(void)
{
	return areas[my_index()];
}

void *type_Area(const char *type)
{
	int i = tw__type_index(type);
	if (i < 0)
		tw_fail("xTypeArea of the unknown type \"%s\"", type);
	return areas[i];
}
