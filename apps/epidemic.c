/* An epidemic on a graph of contacts, from an edge list or made up. Times are in days.
 *   warpcube run epidemic [EDGES] -p beta=0.1 --series curve.csv --every 1
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <warpcube.h>

#define EXPOSE 0
#define RECOVER 1
#define PEOPLE_MAX 100000000U

static uint32_t people, **contacts; /* each person's array starts with its length */
static double beta, days, isolate;
static tw_id persons;
static tw_stat susceptible, infectious, recovered;

/* The ill meet each contact at the rate beta until isolated. Only the first meeting can matter. */
static void live(void *state)
{
	bool *was_infected = state;
	bool recovers = tw_message_at(tw_message_count() - 1)->selector == RECOVER;
	if (*was_infected && !recovers)
		return;
	*was_infected = true;
	tw_record(recovers ? infectious : susceptible, -1);
	tw_record(recovers ? recovered : infectious, 1);
	if (recovers)
		return;
	const uint32_t *own = contacts[tw_index()];
	double ill = tw_gamma(4, days / 4), wait;
	double mixing = tw_uniform() < isolate ? fmin(ill, tw_exponential(3)) : ill;
	tw_send(tw_me(), tw_now() + ill, RECOVER, NULL, 0);
	for (uint32_t i = 1; own && i <= own[0]; i++)
		if ((wait = tw_exponential(1 / beta)) < mixing)
			tw_send(tw_member(persons, own[i]), tw_now() + wait, EXPOSE, NULL, 0);
}

static void conclude(void *state)
{
	(void)state;
	printf("%.0f of %u were infected\n", people - tw_summary_of(susceptible).sum, people);
}

TW_TYPE(person, bool, .event = live);
TW_TYPE(census, char, .term = conclude);

/* An array doubles whenever its length reaches a power of two. */
static void add_contact(uint32_t from, uint32_t to)
{
	for (; people <= from; contacts[people++] = NULL)
		if (!(people & (people - 1)))
			contacts = realloc(contacts, (2 * people + 1) * sizeof *contacts);
	uint32_t *own = contacts[from] ? contacts[from] : calloc(16, sizeof *own);
	if (++own[0] >= 16 && !(own[0] & (own[0] - 1)))
		own = realloc(own, 2 * sizeof *own * own[0]);
	own[own[0]] = to;
	contacts[from] = own;
}

/* Keeping only ASCII takes care of byte-order marks and UTF-16. Headings may come first. */
static void read_edges(void)
{
	for (int c = 0; c != EOF;) {
		char line[64] = "", rest[2];
		for (int length = 0; (c = getchar()) != EOF && c != '\n' && c != '\r';)
			if (c > 0 && c < 128 && length < 63)
				line[length++] = (char)(c == ',' || c == ';' || c == '"' ? ' ' : c);
		uint32_t a, b;
		int found = sscanf(line, "%9u %9u%1[^ \t]", &a, &b, rest);
		if (found == 2 && a < PEOPLE_MAX && b < PEOPLE_MAX)
			add_contact(a, b), add_contact(b, a);
		else if (found > 0 || (people && sscanf(line, " %c", rest) == 1 && *rest != '#'))
			tw_reject("\"%s\" is not an edge: two numbers below %u", line, PEOPLE_MAX);
	}
}

void tw_setup(void)
{
	beta = tw_param_within("beta", 0.1, 1e-9, 1e9);
	days = tw_param_within("days", 7, 1e-9, 1e9);
	isolate = tw_param_within("isolate", 0.3, 0, 1);
	read_edges();
	uint32_t ring = tw_input_name(0) ? 0 : tw_param_whole("people", 200000, 1, PEOPLE_MAX);
	for (uint32_t a = 0, reach = tw_param_whole("degree", 10, 2, 1000) / 2; a < ring; a++)
		for (uint32_t step = 1; step <= reach; step++) { /* a small world */
			uint32_t b = tw_uniform() < 0.2 ? tw_below(ring) : (a + step) % ring;
			add_contact(a, b), add_contact(b, a);
		}
	if (!people)
		tw_reject("%s has no edge, which is a line of two numbers", tw_input_name(0));
	persons = tw_add_group("person", "person", people);
	tw_add("census", "census");
	tw_record(susceptible = tw_level("susceptible"), people);
	infectious = tw_level("infectious");
	recovered = tw_level("recovered");
	for (int i = 0; i < 20; i++)
		tw_send(tw_member(persons, tw_below(people)), 0, EXPOSE, NULL, 0);
}
