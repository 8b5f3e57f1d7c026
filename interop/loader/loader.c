/* Exports frontier.h, and hands each call to the best library that this machine can run. Where there is none, every
 * function that can fail does so, with one message. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _MSC_VER
#define EXPORT __pragma(comment(linker, "/EXPORT:" __FUNCTION__))
#include "frontier.h"
#else
#define EXPORT
#pragma GCC visibility push(default)
#include "frontier.h"
#pragma GCC visibility pop
#endif

#include "platform.h"

/* The functions that return a status: the name, the parameters, and the arguments. */
#define FALLIBLE_FUNCTIONS(X)                                                                                         \
    X(options_init, (frontier_options *a, size_t b), (a, b))                                                          \
    X(decoder_create_from_dem, (const char *a, size_t b, const frontier_options *c, frontier_decoder **d),            \
      (a, b, c, d))                                                                                                   \
    X(decoder_create_from_check_matrix,                                                                               \
      (size_t a, size_t b, const double *c, const frontier_lists *d, const frontier_lists *e,                         \
       const frontier_options *f, frontier_decoder **g),                                                              \
      (a, b, c, d, e, f, g))                                                                                          \
    X(decoder_create_from_factors,                                                                                    \
      (size_t a, size_t b, size_t c, const int64_t *d, const double *e, const frontier_lists *f,                      \
       const frontier_lists *g, const frontier_options *h, frontier_decoder **i),                                     \
      (a, b, c, d, e, f, g, h, i))                                                                                    \
    X(decoder_sizes, (const frontier_decoder *a, size_t *b, size_t *c, size_t *d), (a, b, c, d))                      \
    X(decoder_describe, (const frontier_decoder *a, char *b, size_t c, size_t *d), (a, b, c, d))                      \
    X(decode_batch,                                                                                                   \
      (const frontier_decoder *a, size_t b, const uint8_t *c, size_t d, size_t e, uint8_t *f, size_t g, size_t h,     \
       const frontier_batch *i),                                                                                      \
      (a, b, c, d, e, f, g, h, i))                                                                                    \
    X(analyze,                                                                                                        \
      (const frontier_decoder *a, const uint8_t *b, size_t c, uint8_t *d, size_t e, const frontier_batch *f,          \
       frontier_analysis **g),                                                                                        \
      (a, b, c, d, e, f, g))                                                                                          \
    X(analysis_posterior, (const frontier_analysis *a, uint8_t *b, double *c, size_t d, size_t *e), (a, b, c, d, e))  \
    X(analysis_errors, (const frontier_analysis *a, int64_t *b, size_t c, size_t *d), (a, b, c, d))                   \
    X(analysis_list_sizes, (const frontier_analysis *a, int32_t *b, size_t c, size_t *d), (a, b, c, d))               \
    X(estimate_rate, (const frontier_decoder *a, int64_t b, uint64_t c, const frontier_batch *d, frontier_rate *e),   \
      (a, b, c, d, e))                                                                                                \
    X(estimator_create, (const frontier_decoder *a, int64_t b, double c, uint64_t d, frontier_estimator **e),         \
      (a, b, c, d, e))                                                                                                \
    X(estimator_step, (frontier_estimator *a, const frontier_batch *b, int32_t *c), (a, b, c))                        \
    X(estimator_rate, (const frontier_estimator *a, frontier_rate *b), (a, b))                                        \
    X(estimator_curve, (const frontier_estimator *a, double *b, size_t c, size_t *d), (a, b, c, d))                   \
    X(estimator_failures, (const frontier_estimator *a, int64_t *b, size_t c, size_t *d), (a, b, c, d))               \
    X(estimator_weights, (const frontier_estimator *a, double *b, size_t c, size_t *d), (a, b, c, d))                 \
    X(estimator_families, (const frontier_estimator *a, int64_t *b, size_t c, size_t *d), (a, b, c, d))               \
    X(dem_flatten, (const char *a, size_t b, const frontier_options *c, char *d, size_t e, size_t *f),                \
      (a, b, c, d, e, f))                                                                                             \
    X(bound_distance,                                                                                                 \
      (const frontier_decoder *a, uint64_t b, const frontier_batch *c, int64_t *d, size_t e, size_t *f, size_t *g),   \
      (a, b, c, d, e, f, g))                                                                                          \
    X(estimator_warning, (const frontier_estimator *a, char *b, size_t c, size_t *d), (a, b, c, d))                   \
    X(shortest_logical_error,                                                                                         \
      (const frontier_decoder *a, uint64_t b, const frontier_batch *c, int64_t *d, size_t e, size_t *f),              \
      (a, b, c, d, e, f))                                                                                             \
    X(stream_model_create, (const char *a, size_t b, int64_t c, const frontier_options *d,                            \
      frontier_stream_model **e), (a, b, c, d, e))                                                                    \
    X(stream_create, (const frontier_stream_model *a, frontier_stream **b), (a, b))                                   \
    X(stream_push, (frontier_stream *a, const uint8_t *b, size_t c, int64_t d), (a, b, c, d))                         \
    X(stream_push_watched, (frontier_stream *a, const uint8_t *b, size_t c, int64_t d, const frontier_batch *e),      \
      (a, b, c, d, e))                                                                                                \
    X(stream_get_state, (const frontier_stream *a, frontier_stream_state *b), (a, b))                                 \
    X(stream_confidence, (const frontier_stream *a, double *b, double *c, size_t d), (a, b, c, d))                    \
    X(stream_flips, (const frontier_stream *a, uint8_t *b, size_t c), (a, b, c))                                      \
    X(stream_peek, (frontier_stream *a, uint8_t *b, size_t c), (a, b, c))                                             \
    X(stream_finish, (frontier_stream *a, uint8_t *b, size_t c), (a, b, c))                                           \
    X(stream_reset, (frontier_stream *a), (a))                                                                        \
    X(stream_decode_batch, (const frontier_stream_model *a, size_t b, const uint8_t *c, size_t d, size_t e,           \
      uint8_t *f, size_t g, size_t h, const frontier_batch *i), (a, b, c, d, e, f, g, h, i))                          \
    X(dem_sizes, (const char *a, size_t b, const frontier_options *c, size_t *d, size_t *e), (a, b, c, d, e))         \
    X(learn, (const char *a, size_t b, const frontier_options *c, const frontier_learning *d,                         \
      const frontier_batch *e, frontier_learned **f), (a, b, c, d, e, f))                                             \
    X(learned_text, (const frontier_learned *a, char *b, size_t c, size_t *d), (a, b, c, d))                          \
    X(learned_probabilities, (const frontier_learned *a, double *b, size_t c, size_t *d), (a, b, c, d))               \
    X(learned_left_out, (const frontier_learned *a, int64_t *b, int64_t *c), (a, b, c))

/* The types that have a function to free them. */
#define HANDLES(X) X(decoder) X(analysis) X(stream_model) X(stream) X(learned) X(estimator)

/* These three are written once, by `load`. */
static frontier_status failure;
static char message[1024];
static struct {
#define FIELD(name, parameters, arguments) frontier_status(*name) parameters;
    FALLIBLE_FUNCTIONS(FIELD)
    const char *(*last_error)(void);
    int64_t (*last_error_line)(void);
#define FREE_FIELD(name) void (*name##_free)(frontier_##name *);
    HANDLES(FREE_FIELD)
} target;

static const char *const set_names[] = {"baseline", "avx2"};

#define FAIL(status, ...) (failure = (status), (void)snprintf(message, sizeof message, __VA_ARGS__))

static void bind_function(void *library, const char *name, void *field) {
    void *address = platform_symbol(library, name);
    memcpy(field, &address, sizeof address);
    if (!address) FAIL(FRONTIER_ERROR_INTERNAL, "Frontier's library has no %s: build or install it again", name);
}

static void bind_all(void *library) {
#define BIND(name) bind_function(library, "frontier_" #name, &target.name);
#define BIND_FALLIBLE(name, parameters, arguments) BIND(name)
    FALLIBLE_FUNCTIONS(BIND_FALLIBLE)
    BIND(last_error)
    BIND(last_error_line)
#define BIND_FREE(name) BIND(name##_free)
    HANDLES(BIND_FREE)
}

static void load(void) {
    int highest = platform_best_set(), lowest = SET_BASELINE;
    if (highest == SET_NONE) {
        FAIL(FRONTIER_ERROR_INTERNAL, "Frontier needs a processor with SSE4.2 and POPCNT (x86-64-v2)");
        return;
    }

    const char *wanted = getenv("FRONTIER_INSTRUCTION_SET");
    if (wanted && *wanted) {
        /* Wider vectors gain nothing, so that name stands for the AVX2 library. */
        if (strcmp(wanted, "avx512") == 0) wanted = "avx2";
        while (lowest <= SET_AVX2 && strcmp(wanted, set_names[lowest]) != 0) lowest++;
        if (lowest > highest) {
            const char *cause = lowest > SET_AVX2 ? "is not baseline, avx2 or avx512" : "this machine cannot run";
            FAIL(FRONTIER_ERROR_ARGUMENT, "FRONTIER_INSTRUCTION_SET is '%.64s', which %s", wanted, cause);
            return;
        }
        highest = lowest;
    }

    /* The cause that is reported is that of the best set: the others are only fall-backs, and may not be installed. */
    char cause[896] = "", later[sizeof cause];
    for (int set = highest; set >= lowest; set--) {
        void *library = platform_open(set_names[set], set == highest ? cause : later, sizeof cause);
        if (library) {
            bind_all(library);
            return;
        }
    }
    FAIL(FRONTIER_ERROR_INTERNAL, "Frontier's library for this processor (%s) cannot be loaded: %s",
         set_names[highest], cause);
}

/* .NET's runtime starts at the first call into it. It then ignores SIGPIPE, and takes over SIGSEGV and SIGFPE. */
static void start(void) {
    load();
    if (failure == FRONTIER_OK) (void)target.last_error_line();
}

static void start_unnoticed(void) { platform_keeping_signals(start); }

static int loaded(void) {
    platform_once(start_unnoticed);
    return failure == FRONTIER_OK;
}

#define FORWARD(name, parameters, arguments) \
    frontier_status frontier_##name parameters { EXPORT return loaded() ? target.name arguments : failure; }
FALLIBLE_FUNCTIONS(FORWARD)

const char *frontier_version(void) { EXPORT return FRONTIER_VERSION; }

const char *frontier_last_error(void) { EXPORT return loaded() ? target.last_error() : message; }

int64_t frontier_last_error_line(void) { EXPORT return loaded() ? target.last_error_line() : 0; }

#define FORWARD_FREE(name) \
    void frontier_##name##_free(frontier_##name *handle) { EXPORT if (loaded()) target.name##_free(handle); }
HANDLES(FORWARD_FREE)
