/* As much of warpcube.h as plain.c provides. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef double tw_time;
typedef uint64_t tw_id;

typedef struct {
	tw_id from;
	tw_time sent;
	int32_t selector;
	uint32_t size;
	const void *data;
} tw_message;

struct plain_type {
	const char *name;
	size_t size;
	void (*init)(void *), (*event)(void *), (*term)(void *);
};

void plain_register(const struct plain_type *type);
#define TW_TYPE(n, T, ...)                                                                         \
	static const struct plain_type type_##n = { #n, sizeof(T), __VA_ARGS__ };                  \
	__attribute__((constructor)) static void register_##n(void)                                \
	{                                                                                          \
		plain_register(&type_##n);                                                         \
	}                                                                                          \
	struct plain_type
#define tw_lookahead(delay) ((void)0)
#define tw_place(object, node) ((void)0)
#define tw_input_name(i) ((const char *)0)
#define tw_reject(...) __builtin_trap()

void tw_setup(void);
tw_id tw_add(const char *name, const char *type),
	tw_add_group(const char *name, const char *type, uint32_t count);
tw_id tw_member(tw_id group, uint32_t index), tw_me(void);
uint32_t tw_index(void), tw_below(uint32_t bound);
tw_time tw_now(void), tw_until(void);
#define tw_param_whole(key, fallback, least, most) ((uint32_t)tw_param(key, fallback))

double tw_param(const char *key, double fallback), tw_uniform(void), tw_exponential(double mean),
	tw_gamma(double shape, double scale);
void tw_send(tw_id to, tw_time at, int32_t selector, const void *data, size_t size);
size_t tw_message_count(void);
const tw_message *tw_message_at(size_t i);
