/* What the loader needs of the processor and the operating system. */
#ifndef FRONTIER_PLATFORM_H
#define FRONTIER_PLATFORM_H

#include <stddef.h>

/* Each set includes those before it. */
enum { SET_NONE = -1, SET_BASELINE, SET_AVX2 };

/* The best set that the processor has and whose registers the operating system saves. */
int platform_best_set(void);

/* Opens the library of a set, from the loader's own folder. On failure, returns NULL and writes the cause. */
void *platform_open(const char *set, char *cause, size_t capacity);

void *platform_symbol(void *library, const char *name);

/* Runs `action`, and then puts back how each signal was handled. */
void platform_keeping_signals(void (*action)(void));

/* Runs `action` on the first call. Calls on other threads wait until it has returned. */
void platform_once(void (*action)(void));

#endif
