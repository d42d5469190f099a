/* Gate-level logic: an object for each gate, whole-number delays and many ties. It reads an ISCAS
 * .bench netlist, or makes a levelled one of -p gates=N. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <warpcube.h>

enum kind {
	UNDEF,
	INPUT,
	DFF,
	NOT,
	BUF,
	AND,
	NAND,
	OR,
	NOR,
	XOR
};

static const char *kinds[] = {
	"?", "INPUT", "DFF", "NOT", "BUFF", "AND", "NAND", "OR", "NOR", "XOR"
};
static const int delays[] = { 0, 1, 2, 1, 1, 2, 1, 2, 1, 3 };

struct pin {
	int gate, pin;
};

struct net {
	char *name;
	enum kind kind;
	int nin, nout, is_output;
	struct pin *out;
	struct net *chain;
	int index;
};
static struct net **nets, *table[65536];
static int nnets, period, cycles;

static struct net *lookup(const char *name)
{
	unsigned h = 5381;
	for (const char *p = name; *p; p++)
		h = h * 33 + *p;
	for (struct net *n = table[h & 65535]; n; n = n->chain)
		if (!strcmp(n->name, name))
			return n;
	struct net *n = calloc(1, sizeof *n);
	n->name = strdup(name);
	n->chain = table[h & 65535];
	table[h & 65535] = n;
	nets = realloc(nets, (nnets + 1) * sizeof(struct net *));
	n->index = nnets;
	nets[nnets++] = n;
	return n;
}

static void wire(struct net *from, struct net *to)
{
	from->out = realloc(from->out, (from->nout + 1) * sizeof *from->out);
	from->out[from->nout++] = (struct pin){ to->index, to->nin++ };
}

static void parse(FILE *f)
{
	char line[1024], a[128], b[32], c[800];
	while (fgets(line, sizeof line, f)) {
		if (line[0] == '#')
			continue;
		if (sscanf(line, " INPUT(%127[^)])", a) == 1)
			lookup(a)->kind = INPUT;
		else if (sscanf(line, " OUTPUT(%127[^)])", a) == 1)
			lookup(a)->is_output = 1;
		else if (sscanf(line, " %127[^ =] = %31[^(](%799[^)])", a, b, c) == 3) {
			struct net *g = lookup(a);
			for (int k = 0; k <= XOR; k++)
				if (!strcasecmp(b, kinds[k]))
					g->kind = k;
			for (char *t = strtok(c, ", "); t; t = strtok(NULL, ", "))
				wire(lookup(t), g);
		}
	}
}

static uint32_t mix(uint32_t a, uint32_t b)
{
	uint64_t z = ((uint64_t)a << 32 | b) * 0x9e3779b97f4a7c15ull;
	z ^= z >> 31;
	z *= 0xbf58476d1ce4e5b9ull;
	return z >> 32;
}

static void generate(int n)
{
	char name[32];
	int width = n / 20;
	for (int i = 0; i < n; i++) {
		sprintf(name, "g%d", i);
		lookup(name);
	}
	for (int i = 0; i < n; i++) {
		struct net *g = nets[i];
		int level = i / width;
		if (!level) {
			g->kind = i % 4 ? DFF : INPUT;
			if (g->kind == DFF)
				wire(nets[n - width + i], g);
			continue;
		}
		g->kind = (enum kind[]){ NOT, NOT, NAND, NOR, AND, OR, NOT, XOR }[mix(i, 0) % 8];
		for (int k = 0; k < (g->kind == NOT ? 1 : 2); k++)
			wire(nets[(level - 1) * width + (i + mix(i, k + 1) % 16) % width], g);
		g->is_output = i >= n - 40;
	}
}

static int evaluate(const struct net *n, uint32_t in)
{
	uint32_t all = (1u << n->nin) - 1;
	switch (n->kind) {
	case NOT:
	case NOR:
		return !in;
	case AND:
		return in == all;
	case NAND:
		return in != all;
	case XOR:
		return __builtin_parity(in);
	default:
		return in != 0;
	}
}

struct gate {
	uint32_t in, out, toggles;
};

enum {
	SIGNAL,
	CLOCK
};

static void emit(int to, int64_t at, int what, int pin, int value);

/* what a gate does once all of an instant's input changes have been applied */
static void step(int i, struct gate *g, int64_t now, int clocked)
{
	const struct net *n = nets[i];
	int v = (int)g->out;
	if (n->kind == INPUT || n->kind == DFF) {
		if (!clocked)
			return;
		v = (int)(n->kind == DFF ? g->in : mix(i, now / period) & 1);
		if (now / period < cycles)
			emit(i, now + period, CLOCK, 0, 0);
	} else
		v = evaluate(n, g->in);
	if (v == g->out)
		return;
	g->out = v;
	g->toggles++;
	for (int k = 0; k < n->nout; k++)
		emit(n->out[k].gate, now + delays[n->kind], SIGNAL, n->out[k].pin, v);
}

static tw_id gates;

struct change {
	uint8_t pin, value;
};

static void emit(int to, int64_t at, int what, int pin, int value)
{
	struct change c = { pin, value };
	tw_send(tw_member(gates, to), (tw_time)at, what, &c, sizeof c);
}

static void init(void *s)
{
	(void)s;
	tw_lookahead(1);
	emit((int)tw_index(), 0, CLOCK, 0, 0);
}

static void event(void *s)
{
	struct gate *g = s;
	int clocked = 0;
	for (size_t i = 0; i < tw_message_count(); i++) {
		const tw_message *m = tw_message_at(i);
		const struct change *c = m->data;
		if (m->selector == CLOCK)
			clocked = 1;
		else
			g->in = (g->in & ~(1u << c->pin)) | c->value << c->pin;
	}
	step((int)tw_index(), g, (int64_t)tw_now(), clocked);
}

static void term(void *s)
{
	struct gate *g = s;
	if (nets[tw_index()]->is_output)
		printf("%s %u %u\n", nets[tw_index()]->name, g->out, g->toggles);
}

TW_TYPE(gate, struct gate, .init = init, .event = event, .term = term);

void tw_setup(void)
{
	period = (int)tw_param("period", 200);
	cycles = (int)tw_param("cycles", 600);
	if (tw_input_name(0))
		parse(stdin);
	else
		generate((int)tw_param("gates", 20000));
	gates = tw_add_group("gate", "gate", nnets);
	int parts = (int)tw_param("parts", 0); /* places by hand, in columns, for this many nodes */
	if (parts && !tw_input_name(0))
		for (int i = 0, w = nnets / 20; i < nnets; i++)
			tw_place(tw_member(gates, i), i % w * parts / w);
}
