/* Writes a run's report as one HTML page. The page has no script and fetches nothing, and its
 * content security policy forbids both.
 */
#include <stdlib.h>

#include "sim/base/quote.h"
#include "sim/report/charts.h"
#include "sim/report/plot.h"
#include "sim/report/report.h"
#include "sim/toolchain/toolchain.h"

#define CAUSES_MAX 12U

/* A resumed run need not name its model. */
static const char *run_name(const struct options *options)
{
	return options->model ? options->model : options->resume;
}

void page_begin(FILE *file, const struct options *options)
{
	struct words path = { 0 };
	char *style = file_contents(words_add(&path, "%s/page.css", share_path()), NULL);
	fputs("<!doctype html>\n<html lang=en><meta charset=utf-8>\n"
	      "<meta http-equiv=Content-Security-Policy"
	      " content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	      "<meta name=viewport content='width=device-width, initial-scale=1'>\n"
	      "<meta name=generator content='warpcube " WARPCUBE_VERSION "'>\n<title>",
	      file);
	quote_html(file, run_name(options));
	fprintf(file, " on Warpcube</title>\n<style>\n%s</style>\n<main>\n<h1>",
		style ? style : "");
	quote_html(file, run_name(options));
	fputs("</h1>\n", file);
	if (!style)
		say("warning: %s is missing, so the report has no style", path.items[0]);
	free(style);
	words_free(&path);
}

static void put_title(FILE *file, const struct timeline *timeline)
{
	const struct options *options = timeline->options;
	const struct outcome *outcome = timeline->outcome;
	fprintf(file, "<p>%u node%s, %s", timeline->node_count,
		timeline->node_count == 1 ? "" : "s", options->platform->description);
	for (size_t i = 0; i < options->params.count; i++) {
		fputs(i ? " " : " &middot; ", file);
		quote_html(file, options->params.items[i]);
	}
	fprintf(file, " &middot; %s</p>\n", stop_in_words(outcome_stop(outcome)));
	if (outcome->failure.cause) {
		fputs("<p class=alert>", file);
		quote_html(file, failure_in_words(&outcome->failure).text);
		fputs("</p>\n", file);
	}
	if (!outcome->ended)
		fputs("<p class=alert>The cube ended before it could hand over its records.</p>\n",
		      file);
}

static double efficiency(const struct counters *counters)
{
	uint64_t all = counters->events + counters->rolled_back;
	return all ? 100 * (double)counters->events / (double)all : 100;
}

static void put_tiles(FILE *file, const struct outcome *outcome)
{
	const struct counters *total = &outcome->total;
	fprintf(file,
		"<div class=tiles><div><b id=events>%s</b>events committed</div>\n"
		"<div><b id=rolled_back>%s</b>rolled back</div><div><b>%.1f%%</b>of events "
		"kept</div>\n"
		"<div><b>%s</b>antimessages</div><div><b>%.6g</b>virtual time</div>\n"
		"<div><b>%s</b>real time</div></div>\n",
		figure_count(total->events).text, figure_count(total->rolled_back).text,
		efficiency(total), figure_count(total->antimessages).text, outcome->end.end_time,
		figure_span((double)outcome->end.nanoseconds).text);
}

static void begin_section(FILE *file, const char *title, const char *words, uint32_t nodes,
			  uint32_t shown)
{
	fprintf(file, "<section><h2>%s</h2>\n<p>%s", title, words);
	if (nodes > shown)
		fprintf(file, " Only the first %u nodes are shown.", shown);
	fputs("</p>\n", file);
}

static void put_legend(FILE *file, uint32_t nodes)
{
	fputs("<p class=legend>", file);
	for (uint32_t node = 0; node < nodes && node < 8; node++)
		fprintf(file, "<span><i style='background:%s'></i>node %u%s</span> ",
			node_colour(node), node, node + 8 < nodes ? ", &hellip;" : "");
	fputs("<span><i style='background:#1b2430'></i>GVT</span> "
	      "<span><i style='background:#e0443a'></i>rollbacks and undone events</span></p>\n",
	      file);
}

static void put_pair(FILE *file, const struct timeline *timeline,
		     void (*left)(FILE *, const struct timeline *),
		     void (*right)(FILE *, const struct timeline *))
{
	fputs("<div class=pair>\n", file);
	left(file, timeline);
	if (right)
		right(file, timeline);
	fputs("</div></section>\n", file);
}

static void put_causes(FILE *file, const struct timeline *timeline)
{
	begin_section(
		file, "Who causes rollbacks",
		timeline->cause_count
			? "The objects whose stragglers and antimessages undid the most events."
			: "No straggler or antimessage rolled anything back.",
		0, 0);
	if (timeline->lost)
		fprintf(file,
			"<p>There were too many objects to tally. These are lower bounds, and "
			"%s rollbacks are in no row.</p>\n",
			figure_count(timeline->lost).text);
	if (timeline->cause_count)
		fputs("<table id=culprits><tr><th>object<th>stragglers<th>antimessages"
		      "<th>events undone<th>",
		      file);
	for (size_t i = 0; i < timeline->cause_count && i < CAUSES_MAX; i++) {
		const struct trace_tally *tally = &timeline->causes[i];
		fputs("<tr><td>", file);
		quote_html(file, timeline_object_name(timeline, tally->object, tally->name).text);
		fprintf(file, "<td>%s<td>%s<td>%s<td class=bar><i style='width:%.1f%%'></i></tr>\n",
			figure_count(tally->stragglers).text,
			figure_count(tally->antimessages).text, figure_count(tally->undone).text,
			100 * (double)tally->undone / (double)timeline->causes->undone);
	}
	fputs(timeline->cause_count ? "</table></section>\n" : "</section>\n", file);
}

static void put_nodes(FILE *file, const struct timeline *timeline)
{
	begin_section(file, "Each node", "Its share of the work.", timeline->node_count,
		      CHARTED_MAX);
	fputs("<table id=nodes><tr><th>node<th>objects<th>events<th>rolled back<th>kept"
	      "<th>sent to other nodes<th>peak memory<th>page-ins<th>page-outs</tr>\n",
	      file);
	for (uint32_t node = 0; node < timeline->node_count && node < CHARTED_MAX; node++) {
		const struct counters *own = &timeline->outcome->nodes[node];
		fprintf(file,
			"<tr><td>%u<td>%s<td>%s<td>%s<td>%.1f%%<td>%s<td>%s<td>%s<td>%s</tr>\n",
			node, figure_count(own->objects).text, figure_count(own->events).text,
			figure_count(own->rolled_back).text, efficiency(own),
			figure_count(own->remote_messages).text,
			figure_bytes((double)own->peak_memory).text,
			figure_count(own->page_ins).text, figure_count(own->page_outs).text);
	}
	fputs("</table></section>\n", file);
}

void write_page(FILE *file, const struct timeline *timeline)
{
	page_begin(file, timeline->options);
	put_title(file, timeline);
	put_tiles(file, timeline->outcome);
	put_results(file, &timeline->options->settings.results, &timeline->outcome->results);

	begin_section(file, "Virtual time against real time",
		      "Nodes run ahead of GVT, and drop back when a straggler or an antimessage "
		      "arrives. What is below GVT is committed.",
		      timeline->node_count, CHARTED_MAX);
	put_legend(file, timeline->node_count);
	put_pair(file, timeline, chart_progress, chart_close_up);
	begin_section(
		file, "Lead over GVT",
		"How far ahead each node ran, in virtual time, and how far rollbacks took it back.",
		timeline->node_count, PANELS_MAX);
	put_pair(file, timeline, chart_leads, NULL);
	begin_section(
		file, "The cube",
		"A link is as thick as its traffic: messages, antimessages, GVT waves and output.",
		0, 0);
	put_pair(file, timeline, chart_cube, NULL);
	put_causes(file, timeline);
	begin_section(file, "Memory and paging",
		      "Objects, history and messages, with a line for each node.",
		      timeline->node_count, CHARTED_MAX);
	put_pair(file, timeline, chart_memory, chart_paging);
	put_nodes(file, timeline);
	fputs("</main></html>\n", file);
}
