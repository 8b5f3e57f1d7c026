/* Opens shared libraries, on Windows and on POSIX systems. */
#define _GNU_SOURCE
#include "platform.h"

#include <stdio.h>

#ifdef _WIN32

#include <wchar.h>
#include <windows.h>

static INIT_ONCE once = INIT_ONCE_STATIC_INIT;

void *platform_open(const char *set, char *cause, size_t capacity) {
    enum { LONGEST_PATH = 32768, LONGEST_NAME = 32 };
    static wchar_t path[LONGEST_PATH + LONGEST_NAME];
    DWORD flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
    HMODULE self, library = NULL;
    if (GetModuleHandleExW(flags, (LPCWSTR)&once, &self) && GetModuleFileNameW(self, path, LONGEST_PATH)) {
        swprintf(wcsrchr(path, L'\\') + 1, LONGEST_NAME, L"frontier_%hs.dll", set);
        library = LoadLibraryW(path);
    }
    if (!library) snprintf(cause, capacity, "frontier_%s.dll: Windows error %lu", set, GetLastError());
    return library;
}

void *platform_symbol(void *library, const char *name) { return (void *)GetProcAddress(library, name); }

static BOOL CALLBACK run(PINIT_ONCE state, void *action, void **context) {
    (void)state;
    (void)context;
    ((void (*)(void))action)();
    return TRUE;
}

void platform_keeping_signals(void (*action)(void)) { action(); }

void platform_once(void (*action)(void)) { InitOnceExecuteOnce(&once, run, (void *)action, NULL); }

#else

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#ifdef __APPLE__
#define SUFFIX "dylib"
#else
#define SUFFIX "so"
#endif

static pthread_once_t once = PTHREAD_ONCE_INIT;
static char folder[PATH_MAX];

/* This runs at load, because a relative path loses its meaning once the program changes its directory. */
__attribute__((constructor)) static void find_folder(void) {
    Dl_info self;
    if (dladdr(&once, &self) && realpath(self.dli_fname, folder))
        strrchr(folder, '/')[1] = 0;
    else
        folder[0] = 0;
}

void *platform_open(const char *set, char *cause, size_t capacity) {
    char path[PATH_MAX + 32];
    snprintf(path, sizeof path, "%slibfrontier_%s." SUFFIX, folder, set);
    void *library = folder[0] ? dlopen(path, RTLD_NOW | RTLD_LOCAL) : NULL;
    if (!library) snprintf(cause, capacity, "%s", folder[0] ? dlerror() : "the loader cannot find its own folder");
    return library;
}

void *platform_symbol(void *library, const char *name) { return dlsym(library, name); }

/* The collector stops the threads that are in a call with this signal, so its handler must stay. That handler passes
 * every other such signal on to the host's. */
#ifdef SIGRTMIN
#define IS_THE_COLLECTORS(number) ((number) == SIGRTMIN)
#else
#define IS_THE_COLLECTORS(number) ((number) == SIGUSR1)
#endif

void platform_keeping_signals(void (*action)(void)) {
    struct sigaction before[NSIG], after;
    int known[NSIG];
    for (int number = 1; number < NSIG; number++) known[number] = sigaction(number, NULL, &before[number]) == 0;
    action();
    for (int number = 1; number < NSIG; number++) {
        if (known[number] && !IS_THE_COLLECTORS(number) && sigaction(number, NULL, &after) == 0 &&
            after.sa_handler != before[number].sa_handler) {
            sigaction(number, &before[number], NULL);
        }
    }
}

void platform_once(void (*action)(void)) { pthread_once(&once, action); }

#endif
