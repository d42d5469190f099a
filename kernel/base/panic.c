/* fatal and panic: a node's final report. It is text, so that it can be read on a bare console. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unwind.h>

#include "kernel/port.h"

#define TEXT_MAX 1024
#define FRAMES_MAX 32

uint32_t running_node;

/* Where a host loaded the program. An image has no such symbol, and lies where it was linked. */
extern const char __executable_start[] __attribute__((weak));

static struct {
	struct report_head head;
	char text[TEXT_MAX + sizeof BACKTRACE_MARK + FRAMES_MAX * 20];
} last_words;

__attribute__((format(printf, 1, 0))) static void put_text(const char *format, va_list arguments)
{
	int start = snprintf(last_words.text, TEXT_MAX, "node %lu: ", (unsigned long)running_node);
	vsnprintf(last_words.text + start, TEXT_MAX - (size_t)start, format, arguments);
}

/* The debugger keeps a breakpoint here. */
__attribute__((used, noinline)) static _Noreturn void say_last_words(void)
{
	last_words.head = (struct report_head){ REPORT_FATAL, (uint32_t)strlen(last_words.text) };
	port_report(&last_words, sizeof last_words.head + last_words.head.size);
	port_halt();
}

void fatal(const char *format, ...)
{
	va_list arguments;
	va_start(arguments, format);
	put_text(format, arguments);
	va_end(arguments);
	say_last_words();
}

static _Unwind_Reason_Code put_frame(struct _Unwind_Context *context, void *count)
{
	size_t used = strlen(last_words.text);
	int interrupted;
	uintptr_t address =
		_Unwind_GetIPInfo(context, &interrupted) - (uintptr_t)__executable_start;
	/* A reader takes each address to be just past its instruction, as a return address is. */
	address += interrupted != 0;
	snprintf(last_words.text + used, sizeof last_words.text - used, "%s %#lx",
		 *(int *)count ? "" : BACKTRACE_MARK, (unsigned long)address);
	return ++*(int *)count < FRAMES_MAX ? _URC_NO_REASON : _URC_END_OF_STACK;
}

/* A damaged stack can crash the unwinder too. What was found until then is still told. */
__attribute__((noinline)) void panic(const char *format, ...)
{
	va_list arguments;
	int frames = 0;
	if (last_words.text[0])
		say_last_words();
	va_start(arguments, format);
	put_text(format, arguments);
	va_end(arguments);
	_Unwind_Backtrace(put_frame, &frames);
	say_last_words();
}
