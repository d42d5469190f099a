/* Names and ids. An id is a hash of a name, so no table is needed to find an object. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/abi/digest.h"
#include "lib/core/hooks.h"
#include "lib/core/library.h"

/* Scrambled, because a member's id keeps only the high half. Never TW_NOBODY. */
static tw_id hash(const char *name, size_t length)
{
	return (scramble(digest_more(DIGEST_BASIS, name, length)) & ~ID_MEMBER) | 1;
}

static bool found_early; /* tw_setup has asked tw_find for a name that it had not added */

/* A member's id keeps 31 bits of its group's, so among thousands of groups two may clash. The one
 * that is added later then takes the next id that is free. Returns the first id from this one on
 * that is free or has this name. */
static tw_id first_without_clash(tw_id group, const char *name, bool *has_name)
{
	const struct topology_entry *entry;
	while ((entry = topology_find(&tw__topology, member_id(group, 0))) &&
	       strcmp(entry->name, name) != 0)
		group = (group + (UINT64_C(1) << 32)) & ~ID_MEMBER;
	*has_name = entry;
	return group;
}

/* A name's hash, unless it is that of a group which has had to take another id. */
static tw_id id_of_base(const char *name, size_t length)
{
	bool is_group;
	tw_id id = hash(name, length), other = first_without_clash(id, name, &is_group);
	return is_group ? other : id;
}

/* An id that tw_find gave out before its group was added would be wrong if the group now moved. */
tw_id tw__id_for_group(tw_id group, const char *name)
{
	bool added;
	tw_id unused = first_without_clash(group, name, &added);
	if (unused != group && found_early)
		tw_fail("\"%s\" and \"%s\" are two groups with one id: rename \"%s\", or add every "
			"object before tw_find names it",
			name, topology_find(&tw__topology, member_id(group, 0))->name, name);
	return unused;
}

/* Whether text is "[index]", spelled as a member's name spells it. */
static bool read_index(const char *text, uint32_t *index)
{
	size_t digits = strspn(++text, "0123456789");
	uint64_t value = 0;
	if (!digits || digits > 10 || (digits > 1 && text[0] == '0') ||
	    strcmp(text + digits, "]") != 0)
		return false;
	for (size_t i = 0; i < digits; i++)
		value = value * 10 + (uint64_t)(text[i] - '0');
	*index = (uint32_t)value;
	return value <= UINT32_MAX;
}

/* The id that ends a spawned object's name, or TW_NOBODY if it is no such name. */
static tw_id spawned_id(const char *name, size_t length)
{
	if (length <= SPAWNED_DIGITS || name[length - SPAWNED_DIGITS - 1] != '#' ||
	    !(tw__marked_uses() & TOPOLOGY_SPAWNS))
		return TW_NOBODY;
	tw_id id = 0;
	for (const char *c = name + length - SPAWNED_DIGITS; c < name + length; c++) {
		if ((*c < '0' || *c > '9') && (*c < 'a' || *c > 'f'))
			return TW_NOBODY;
		id = id << 4 | (tw_id)(*c <= '9' ? *c - '0' : *c - 'a' + 10);
	}
	return is_anchored(id) ? id : TW_NOBODY;
}

tw_id tw__parse_name(const char *name, char base[NAME_BYTES])
{
	const char *bracket = NULL, *end = name;
	for (; *end; end++)
		bracket = *end == '[' ? end : bracket;
	uint32_t index = 0;
	bool member = bracket && bracket != name && read_index(bracket, &index);
	size_t length = (size_t)((member ? bracket : end) - name);
	if (!length)
		tw_fail("an object's name may not be empty");
	if (length >= NAME_BYTES)
		tw_fail("the name \"%.100s\" is over the limit of %u bytes", name, NAME_BYTES - 1);
	memset(base, 0, NAME_BYTES);
	memcpy(base, name, length); /* NOLINT(bugprone-not-null-terminated-result) */
	if (member)
		return member_id(id_of_base(base, length), index);
	tw_id spawned = spawned_id(name, length);
	return spawned ? spawned : id_of_base(base, length);
}

const struct topology_entry *tw__group_of(tw_id id, const char *name)
{
	const struct topology_entry *group = topology_find(&tw__topology, member_id(id, 0));
	if (!group || (name && strcmp(group->name, name) != 0))
		return NULL;
	return name || id & ID_MEMBER || id == id_of_base(group->name, strlen(group->name)) ? group
											    : NULL;
}

/* A name that the topology lacks is remembered, so that a send to it can fail by name. */
static void find(const char *name, struct found *found, uint32_t call_site)
{
	found->id = tw__parse_name(name, found->name);
	const struct topology_entry *entry = topology_object(&tw__topology, found->id);
	if (entry && strcmp(entry->name, found->name) != 0)
		tw_fail("\"%s\" and \"%s\" are two names with one id", name, tw_name(found->id));
	if (!entry && !tw__group_of(found->id, found->name)) {
		if (!SECTION->call)
			found_early = true;
		struct found *kept = (struct found *)SECTION->fresh.found;
		if (!kept)
			SECTION->fresh.found = kept = tw__scratch(sizeof *kept);
		*kept = *found;
		if (!kept->name[CALL_SITE_AT - 1])
			memcpy(kept->name + CALL_SITE_AT, &call_site, sizeof call_site);
		SECTION->plain_after = UINT64_MAX;
	}
}

__attribute__((noinline)) void tw__find(const char *name, struct found *found)
{
	find(name, found, address_of(__builtin_return_address(0)));
}

__attribute__((noinline)) tw_id tw_find(const char *name)
{
	struct found found;
	find(name, &found, address_of(__builtin_return_address(0)));
	return found.id;
}

tw_id tw_member(tw_id group, uint32_t index)
{
	return member_id(group, index);
}

tw_id tw_me(void)
{
	return SECTION->call ? SECTION->call->object : TW_NOBODY;
}

uint32_t tw_index(void)
{
	return id_index(tw_me());
}

uint32_t tw_index_of(tw_id member)
{
	return id_index(member);
}

bool tw_added(tw_id object)
{
	return topology_object(&tw__topology, object) != NULL;
}

uint32_t tw_group_size(tw_id group)
{
	const struct topology_entry *entry = topology_find(&tw__topology, member_id(group, 0));
	return entry ? entry->count : 0;
}

/* In tw_setup the result is a copy on the heap, as the model may keep it, and the topology's
 * entries move while their array grows. */
const char *tw__full_name(tw_id id, const char *base)
{
	if (!(id & ID_MEMBER) && SECTION->call)
		return base;
	char *name = SECTION->call ? tw__scratch(FULL_NAME_BYTES) : malloc(FULL_NAME_BYTES);
	if (id & ID_MEMBER)
		snprintf(name, FULL_NAME_BYTES, "%s[%lu]", base, (unsigned long)id_index(id));
	else
		snprintf(name, FULL_NAME_BYTES, "%s", base);
	return name;
}

static const char *base_name(tw_id id)
{
	const struct event_call *call = SECTION->call;
	const struct topology_entry *entry = topology_find(&tw__topology, id);
	if (!entry && id & ID_MEMBER)
		entry = topology_find(&tw__topology, member_id(id, 0));
	if (entry)
		return entry->name;
	if (!call)
		return NULL;
	if (id == call->object && SECTION->head.flags & PACKED_NAMED)
		return SECTION->name;
	for (const struct message *each = first_message(call); each < messages_end(call);
	     each = next_message(each))
		if (each->from == id && message_names(each) && message_names(each)->from[0])
			return message_names(each)->from;
	return tw__known_sender(id);
}

const char *tw__describe(tw_id id)
{
	const struct found *found = SECTION->fresh.found;
	const char *base = found && found->id == id ? found->name : base_name(id);
	if (base)
		return tw__full_name(id, base);
	if (id == TW_NOBODY)
		return "TW_NOBODY";
	if (tw__group_of(id, NULL))
		return tw__group_of(id, NULL)->name;
	char *text = tw__scratch(FULL_NAME_BYTES);
	snprintf(text, FULL_NAME_BYTES, "the object with id %#llx", (unsigned long long)id);
	return text;
}

const char *tw_name(tw_id object)
{
	if (object == TW_NOBODY)
		return "";
	const char *base = base_name(object);
	if (object == tw_me() && object & ID_MEMBER && SECTION->head.flags & PACKED_PROCESS)
		return tw__process_name(base);
	if (!base)
		tw_fail("tw_name of %s, which is neither an initial object nor a sender in this "
			"event",
			tw__describe(object));
	return tw__full_name(object, base);
}

const char *tw_my_name(void)
{
	return tw_name(tw_me());
}
