/* A hospital's emergency wards, with a process for each patient. Doctors see the most urgent
 * patient first, and all but the urgent leave if they wait too long. Some then need the ward's
 * scanner. Times are in minutes.
 *
 *   warpcube run hospital -p doctors=5 -p gap=4 --warmup 500 --until 10000
 *   warpcube sweep hospital -p doctors=4,5,6 --warmup 500 --until 10000 --report hospital.html
 */
#include <math.h>
#include <stdio.h>
#include <warpcube.h>

#define DEFAULT_CLOSING 10000 /* when the doors close, in a run without --until */

enum priority {
	URGENT,
	SERIOUS,
	MINOR,
	PRIORITIES
};

static const char *const priority_names[PRIORITIES] = { "urgent", "serious", "minor" };

static double gap, closing;
static tw_id doctors, scanners;                     /* groups, with a resource for each ward */
static tw_stat waits[PRIORITIES], left[PRIORITIES]; /* left is 1 for a patient who gave up, or 0 */

struct patient {
	uint32_t ward;
};

static void visit(void *state)
{
	const struct patient *patient = state;
	tw_id doctor = tw_member(doctors, patient->ward);
	tw_id scanner = tw_member(scanners, patient->ward);
	int32_t priority = tw_uniform() < 0.2 ? URGENT : SERIOUS + (int32_t)tw_below(2);
	tw_time arrived = tw_now();
	tw_time deadline = priority == URGENT ? INFINITY : arrived + tw_exponential(60);

	bool seen = tw_acquire(doctor, 1, priority, deadline);
	tw_record(waits[priority], tw_now() - arrived);
	tw_record(left[priority], !seen);
	if (!seen)
		return;
	tw_hold(tw_gamma(2, 10));
	tw_release(doctor, 1);
	if (tw_uniform() < 0.25) {
		tw_acquire(scanner, 1, priority, INFINITY);
		tw_hold(tw_exponential(10));
		tw_release(scanner, 1);
	}
}

TW_TYPE(patient, struct patient, .run = visit);

static void admit(void *state)
{
	struct patient patient = { .ward = tw_index() };
	(void)state;
	for (tw_hold(tw_exponential(gap)); tw_now() < closing; tw_hold(tw_exponential(gap)))
		tw_spawn("patient", tw_now(), &patient, sizeof patient);
}

TW_TYPE(door, char, .run = admit);

static void print_table(void *state)
{
	(void)state;
	printf("priority,patients,mean_wait,p90_wait,left\n");
	for (int i = 0; i < PRIORITIES; i++) {
		tw_summary wait = tw_summary_of(waits[i]);
		printf("%s,%llu,%.2f,%.2f,%.4f\n", priority_names[i],
		       (unsigned long long)wait.count, wait.mean, tw_quantile(waits[i], 0.9),
		       tw_summary_of(left[i]).mean);
	}
}

TW_TYPE(office, char, .term = print_table);

void tw_setup(void)
{
	uint32_t wards = tw_param_whole("wards", 1, 1, 1000000);
	gap = tw_param_within("gap", 4, 1e-6, 1e9); /* the mean time between a ward's arrivals */
	closing = isinf(tw_until()) ? DEFAULT_CLOSING : INFINITY;
	for (int i = 0; i < PRIORITIES; i++) {
		char name[32];
		snprintf(name, sizeof name, "%s.wait", priority_names[i]);
		waits[i] = tw_tally(name);
		snprintf(name, sizeof name, "%s.left", priority_names[i]);
		left[i] = tw_tally(name);
	}
	doctors = tw_add_resources("doctors", wards, tw_param_whole("doctors", 5, 1, 1000000));
	scanners = tw_add_resources("scanner", wards, 1);
	tw_add_group("door", "door", wards);
	tw_add("office", "office");
}
