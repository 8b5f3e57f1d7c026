/* Frontier: a near-maximum-likelihood decoder for Stim's detector error models.
 *
 * Conventions
 *   Bits      Rows are packed as in Stim's b8 format: bit i is (row[i / 8] >> (i % 8)) & 1. Padding bits are ignored
 *             on input and zero on output.
 *   Errors    A function that can fail returns a frontier_status, and frontier_last_error() then names the cause.
 *             No function aborts the process. After a failure, output buffers hold nothing of meaning.
 *   Memory    The caller owns every buffer. Nothing is read or written after a call returns.
 *   Structs   A struct begins with its own size, so that it can grow. Zero it, then set `size` to its sizeof. Zero
 *             in any other field of frontier_batch means "not wanted"; frontier_options has its own initialiser.
 *   Threads   One decoder may be used from many threads at once, but not freed while in use.
 */
#ifndef FRONTIER_H
#define FRONTIER_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The numbers of every enumeration here are frozen. */
typedef int32_t frontier_status;
enum {
    FRONTIER_OK = 0,
    FRONTIER_ERROR_ARGUMENT = 1,  /* A null pointer, a senseless option or a bad prior. */
    FRONTIER_ERROR_MODEL = 2,     /* A bad model, or one past a size limit. See frontier_last_error_line. */
    FRONTIER_ERROR_BUFFER = 3,    /* A buffer is too short. */
    FRONTIER_ERROR_MEMORY = 4,    /* Memory ran out, or a frontier would pass memory_limit. */
    FRONTIER_ERROR_CANCELLED = 5, /* keep_going returned 0. */
    FRONTIER_ERROR_INTERNAL = 6   /* A fault of the library. */
};

/* What became of one shot. */
enum {
    FRONTIER_SHOT_OK = 0,
    FRONTIER_SHOT_IMPOSSIBLE = 1, /* No set of errors gives this syndrome. The prediction is zeros. */
    FRONTIER_SHOT_NO_PATH = 2,    /* Pruning lost every path. The escalating presets predict from a valid but unlikely
                                     correction; `paper` predicts zeros. */
    FRONTIER_SHOT_DISCARDED = 3   /* A post-selected detector has fired. The prediction is zeros. */
};

enum {
    FRONTIER_PRESET_DEFAULT = 0,
    FRONTIER_PRESET_FAST = 1,
    FRONTIER_PRESET_ACCURATE = 2,
    FRONTIER_PRESET_PAPER = 3,
    FRONTIER_PRESET_EXACT = 4
};

enum { FRONTIER_DIRECTIONS_BOTH = 0, FRONTIER_DIRECTIONS_FORWARD = 1, FRONTIER_DIRECTIONS_BACKWARD = 2 };

/* The paper's committee rules, for the `paper` preset. */
enum {
    FRONTIER_COMMITTEE_LARGEST_MASS = 0, /* Take the class of the largest retained mass. */
    FRONTIER_COMMITTEE_ESCALATE = 1      /* Where the directions disagree, run again at delta + 4 and 4 * cap. */
};

/* The version, such as "1.2.3". The string is static. */
const char *frontier_version(void);

/* The cause of this thread's last failure, in UTF-8. It is valid until the thread's next failure. */
const char *frontier_last_error(void);

/* The line of the model that this thread's last failure is about, counted from 1, or 0. */
int64_t frontier_last_error_line(void);

/* ---- Making a decoder ---- */

typedef struct frontier_options {
    size_t size;
    int32_t preset;
    int32_t directions;
    double delta;            /* The score gap, or its ceiling where the preset escalates. NaN: the preset's. */
    double min_delta;        /* The score gap from which a preset escalates. NaN: the preset's. */
    double alpha;            /* The weight of the suffix score. NaN: the preset's. */
    int32_t cap;             /* The paper's K, or its ceiling where the preset escalates. 0: the preset's. */
    int32_t committee;
    const int32_t *order;    /* Every error index once, in the order of the forward sweep. NULL: chosen. */
    size_t order_length;
    int64_t memory_limit;    /* Bytes that one frontier of `paper` or `exact` may take. 0, here and below: default. */
    int64_t max_detectors;
    int64_t max_observables;
    int64_t max_model_size;  /* Instructions plus targets, with every loop unrolled. */
    int64_t max_nesting;     /* Depth of repeat blocks. */
    double gap_depth;        /* Gaps below it are measured, or else the shot is not settled. 0: none. INFINITY:
                                an estimate of every gap. */
    const int32_t *postselected; /* Detectors that must be quiet. Any other shot is discarded without a search. */
    size_t postselected_length;
} frontier_options;

/* Fills in the defaults. `size` is sizeof(frontier_options). */
frontier_status frontier_options_init(frontier_options *options, size_t size);

/* Lists of indices, end to end: list i is indices[starts[i]] up to, but without, indices[starts[i + 1]]. */
typedef struct frontier_lists {
    size_t count;
    const int64_t *starts; /* count + 1 entries, from 0. */
    const int64_t *indices;
} frontier_lists;

typedef struct frontier_decoder frontier_decoder;

/* Compiles the text of a model: UTF-8, or UTF-16 or UTF-32 with a byte-order mark. Error i is the i-th `error` line
 * with every loop unrolled. Here and below, `options` may be NULL. */
frontier_status frontier_decoder_create_from_dem(
    const char *text, size_t length, const frontier_options *options, frontier_decoder **decoder);

/* Compiles independent errors. Error i has probabilities[i] and flips list i of `detectors` and of `observables`,
 * which are the columns of the check matrix and of the faults matrix. */
frontier_status frontier_decoder_create_from_check_matrix(
    size_t num_detectors, size_t num_observables, const double *probabilities, const frontier_lists *detectors,
    const frontier_lists *observables, const frontier_options *options, frontier_decoder **decoder);

/* As above, but errors factor_starts[f] up to factor_starts[f + 1] are the mutually exclusive outcomes of factor f.
 * What their probabilities leave of 1 goes to "nothing happens". */
frontier_status frontier_decoder_create_from_factors(
    size_t num_detectors, size_t num_observables, size_t num_factors, const int64_t *factor_starts,
    const double *probabilities, const frontier_lists *detectors, const frontier_lists *observables,
    const frontier_options *options, frontier_decoder **decoder);

/* NULL is allowed. */
void frontier_decoder_free(frontier_decoder *decoder);

/* Any of the outputs may be NULL. */
frontier_status frontier_decoder_sizes(
    const frontier_decoder *decoder, size_t *num_detectors, size_t *num_observables, size_t *num_errors);

/* Writes "name: value" lines for people: sizes, independent parts, frontier width, chosen order, vector width and stages.
 * *length gets the bytes needed, with the closing zero. With a NULL `text`, nothing else happens. */
frontier_status frontier_decoder_describe(const frontier_decoder *decoder, char *text, size_t capacity, size_t *length);

/* ---- Decoding ---- */

/* What a call may take and give beyond shots and predictions. Each output array has one entry for each shot. */
typedef struct frontier_batch {
    size_t size;
    int32_t threads; /* 0: one for each processor that the process may use. Results never depend on it. */

    /* Called on the calling thread about every 50 ms, also within a long shot. Return 0 to cancel. */
    int32_t (*keep_going)(void *context);
    void *context;
    size_t *shots_done; /* Set before each call of keep_going. */

    /* Probabilities for one shot alone. List s names the errors that shot s replaces, and prior_probabilities runs
     * beside priors->indices. */
    const frontier_lists *priors;
    const double *prior_probabilities;

    size_t *status_counts; /* Three entries in all, indexed by FRONTIER_SHOT_*. The rest were discarded. */
    uint8_t *status;

    double *log_evidence;       /* Natural log of the kept mass; -infinity where nothing was kept. */
    double *gap;                /* Natural log of the best class's mass over the runner-up's. Always finite. */
    uint8_t *gap_is_bound;      /* 1: the runner-up was pruned, and `gap` is how far the search looked. */
    double *flip_probabilities; /* num_observables entries for each shot. */
    int32_t *rung;              /* The highest rung of the escalation that was reached, from 0. */
    double *mean_list_size;
    int32_t *peak_list_size;
    int64_t *transitions;

    uint8_t *settled;          /* 0: the search reached its ceiling with the class in doubt, or short of gap_depth. */
    size_t *unsettled_count;   /* One entry in all: the shots that are FRONTIER_SHOT_OK but not settled. */
    double *expected_mistakes; /* One entry in all: among the settled shots, by the runners-up that were seen. */

    const double *dense_priors; /* In place of `priors`: num_errors probabilities for each shot. */
    double *error_marginals;    /* num_errors for each shot: each error's posterior, or NaN without an answer. A shot
                                   that no sweep can weigh gets those of a few corrections, and is not settled. */

    double *risk; /* The probability that the prediction is wrong in any observable: the rival classes that were found,
                     and an allowance for what was not searched. At least 0.5 unless the shot is settled. */

    uint8_t *corrections; /* (num_errors + 7) / 8 bytes for each shot: the packed errors that give its syndrome and its
                             prediction. None for a shot without an answer. */
    double *observable_gaps; /* num_observables for each shot: the log odds that each is right. They are finite, and
                                lower bounds beyond what was searched. */
} frontier_batch;

/* Decodes num_shots rows. A stride is the bytes from one row to the next, and a length those of the whole buffer.
 * A shot without an answer is no failure of the call: ask for `status` or `status_counts`. `batch` may be NULL. */
frontier_status frontier_decode_batch(
    const frontier_decoder *decoder, size_t num_shots,
    const uint8_t *shots, size_t shots_length, size_t shot_stride,
    uint8_t *predictions, size_t predictions_length, size_t prediction_stride,
    const frontier_batch *batch);

/* The parts of one shot's result whose length is not known beforehand. */
typedef struct frontier_analysis frontier_analysis;

/* frontier_decode_batch for one shot, which also makes an analysis. */
frontier_status frontier_analyze(
    const frontier_decoder *decoder, const uint8_t *shot, size_t shot_length,
    uint8_t *prediction, size_t prediction_length, const frontier_batch *batch, frontier_analysis **analysis);

/* The three readers below set *count to the entries there are. With NULL outputs, nothing else happens. */

/* The kept classes, likeliest first: `classes` gets a packed row of observables for each, without gaps. */
frontier_status frontier_analysis_posterior(
    const frontier_analysis *analysis, uint8_t *classes, double *probabilities, size_t capacity, size_t *count);

/* Ascending indices of errors that give the syndrome and the prediction. None for a shot without an answer. */
frontier_status frontier_analysis_errors(
    const frontier_analysis *analysis, int64_t *errors, size_t capacity, size_t *count);

/* The list size after each step of the sweep that gave the answer, one independent part after another. */
frontier_status frontier_analysis_list_sizes(
    const frontier_analysis *analysis, int32_t *sizes, size_t capacity, size_t *count);

/* NULL is allowed. */
void frontier_analysis_free(frontier_analysis *analysis);

/* ---- Streams ---- */

/* A model compiled for decoding as its rounds arrive. It serves many streams on many threads, and may be freed while
 * they live on. Its loops are not unrolled. */
typedef struct frontier_stream_model frontier_stream_model;

/* One shot after another, for one thread at a time. */
typedef struct frontier_stream frontier_stream;

enum { FRONTIER_LAG_AUTO = -1 };

/* `lag` is the later detectors that a decision may wait for. The options may have no order, no postselected,
 * and no gap_depth but INFINITY. */
frontier_status frontier_stream_model_create(
    const char *text, size_t length, int64_t lag, const frontier_options *options, frontier_stream_model **model);

frontier_status frontier_stream_create(const frontier_stream_model *model, frontier_stream **stream);

/* NULL is allowed in both. */
void frontier_stream_model_free(frontier_stream_model *model);
void frontier_stream_free(frontier_stream *stream);

/* Takes the next `count` detectors, any number of them, packed from bit 0 of `events`, which has `length` bytes. The
 * results do not depend on how pushes are cut. Too many for the shot are refused, and change nothing. An ordinary
 * push allocates nothing. */
frontier_status frontier_stream_push(frontier_stream *stream, const uint8_t *events, size_t length, int64_t count);

/* The same, but the keep_going of `batch` may cancel it, also within a window. The stream has then taken the detectors
 * up to num_pushed, and can go on from there. `batch` may have one list of priors, for errors that are not yet
 * committed. They hold until the shot ends. One that comes too late is refused, and nothing changes. */
frontier_status frontier_stream_push_watched(
    frontier_stream *stream, const uint8_t *events, size_t length, int64_t count, const frontier_batch *batch);

typedef struct frontier_stream_state {
    size_t size;
    int64_t num_detectors, num_observables, lag;
    int64_t num_pushed, num_committed;
    int64_t num_lost;      /* Windows of this shot that were impossible, left in doubt, or a burst. */
    int32_t status;        /* The worst FRONTIER_SHOT_* of any window. The stream goes on after each. */
    int32_t in_time_order; /* 0: the detectors are not numbered in time order, so the lag is the whole shot. */
    int64_t advised_lag;   /* 0, unless the given lag is so short that it costs accuracy. Then the model's own. */
} frontier_stream_state;

frontier_status frontier_stream_get_state(const frontier_stream *stream, frontier_stream_state *state);

/* The risk and the observables' gaps of what is committed, as in frontier_batch. Either output may be NULL. */
frontier_status frontier_stream_confidence(
    const frontier_stream *stream, double *risk, double *observable_gaps, size_t capacity);

/* Each of these three writes a packed row of observables: the flips of the errors committed so far; the best guess for
 * all that was pushed, which changes nothing and takes about as long as a window; and the prediction, which is refused
 * until every detector is in. */
frontier_status frontier_stream_flips(const frontier_stream *stream, uint8_t *row, size_t length);
frontier_status frontier_stream_peek(frontier_stream *stream, uint8_t *row, size_t length);
frontier_status frontier_stream_finish(frontier_stream *stream, uint8_t *row, size_t length);

/* Goes back to the start of a shot. */
frontier_status frontier_stream_reset(frontier_stream *stream);

/* frontier_decode_batch, with each shot decoded as a stream would. `batch` may ask for no priors, confidence or effort. */
frontier_status frontier_stream_decode_batch(
    const frontier_stream_model *model, size_t num_shots,
    const uint8_t *shots, size_t shots_length, size_t shot_stride,
    uint8_t *predictions, size_t predictions_length, size_t prediction_stride,
    const frontier_batch *batch);

/* ---- Learning ---- */

/* Checks the text of a model, and gives its sizes without compiling it. Of `options`, only the limits count. */
frontier_status frontier_dem_sizes(
    const char *text, size_t length, const frontier_options *options, size_t *num_detectors, size_t *num_observables);

/* Writes a model with its loops unrolled, without a closing zero, so that error i is its i-th `error` line. With a NULL
 * output, it only sets *count to the bytes needed. Of `options`, only the limits count. */
frontier_status frontier_dem_flatten(
    const char *text, size_t length, const frontier_options *options, char *flat, size_t capacity, size_t *count);

typedef struct frontier_learning {
    size_t size;
    size_t num_shots;
    const uint8_t *shots;
    size_t shots_length, shot_stride;
    const uint8_t *observables; /* The measured flips, or NULL. */
    size_t observables_length, observable_stride;
    uint64_t seed;      /* The same seed gives the same model on any number of threads. */
    int32_t new_errors; /* Not 0: add errors for detectors that fire, alone or in pairs, as the model cannot explain. */
} frontier_learning;

typedef struct frontier_learned frontier_learned;

/* Fits a model's probabilities to measured shots. Of `options` only the limits count, and of `batch` the threads,
 * keep_going, its context and shots_done, which goes once from 0 towards num_shots. Both may be NULL. */
frontier_status frontier_learn(
    const char *text, size_t length, const frontier_options *options, const frontier_learning *learning,
    const frontier_batch *batch, frontier_learned **learned);

/* These two read as frontier_analysis_errors does. The text, without a closing zero, is a model that Stim reads: the
 * same error lines in the same order, flattened, and then any new ones. */
frontier_status frontier_learned_text(const frontier_learned *learned, char *text, size_t capacity, size_t *count);
frontier_status frontier_learned_probabilities(
    const frontier_learned *learned, double *probabilities, size_t capacity, size_t *count);

/* The shots that were left out: those that the model calls impossible, and those whose path no sweep found. */
frontier_status frontier_learned_left_out(const frontier_learned *learned, int64_t *impossible, int64_t *lost);

/* NULL is allowed. */
void frontier_learned_free(frontier_learned *learned);

/* ---- Rare rates and the distance ---- */

typedef struct frontier_rate {
    size_t size;
    double rate, low, high; /* The probability that a shot is wrong, and its 95% interval. */
    int64_t shots, mistakes;
} frontier_rate;

/* Decodes at most `shots` shots of the decoder's own model, by all the steps of a frontier_estimator.
 * Of `batch`, which may be NULL, only the threads, keep_going and its context count. */
frontier_status frontier_estimate_rate(
    const frontier_decoder *decoder, int64_t shots, uint64_t seed, const frontier_batch *batch, frontier_rate *rate);

/* Works towards a rate in short steps, by enumerating, sampling or splitting. It is for one thread at a time. */
typedef struct frontier_estimator frontier_estimator;

/* It goes on until both ends of the interval are within a factor of 1 + `precision` of the rate, or `shots` have been
 * decoded. Either may be 0 for none. Where both are, it decodes 100,000 shots. */
frontier_status frontier_estimator_create(
    const frontier_decoder *decoder, int64_t shots, double precision, uint64_t seed, frontier_estimator **estimator);

/* Measures for a short while, and sets *goes_on to 0 once there is nothing more to do. Of `batch`, which may be NULL,
 * only the threads, keep_going and its context count. A step that fails or is cancelled is the last. */
frontier_status frontier_estimator_step(frontier_estimator *estimator, const frontier_batch *batch, int32_t *goes_on);

/* These read what the steps so far have measured, also after a cancelled one. With a NULL output, they only set *count. */
frontier_status frontier_estimator_rate(const frontier_estimator *estimator, frontier_rate *rate);

/* Four values for each level: a multiple of the model's noise, from 1 up, and the rate, low and high there. */
frontier_status frontier_estimator_curve(
    const frontier_estimator *estimator, double *values, size_t capacity, size_t *count);

/* Shots that fail, each as the ascending indices of its errors and then -1. */
frontier_status frontier_estimator_failures(
    const frontier_estimator *estimator, int64_t *errors, size_t capacity, size_t *count);

/* Each one's share of the rate. */
frontier_status frontier_estimator_weights(
    const frontier_estimator *estimator, double *weights, size_t capacity, size_t *count);

/* A number for each. Those of one number descend from one sample, and all others are independent. */
frontier_status frontier_estimator_families(
    const frontier_estimator *estimator, int64_t *families, size_t capacity, size_t *count);
/* Empty, or why the estimate falls short or cannot be vouched for. *count includes the NUL at its end. */
frontier_status frontier_estimator_warning(
    const frontier_estimator *estimator, char *text, size_t capacity, size_t *count);

/* NULL is allowed. */
void frontier_estimator_free(frontier_estimator *estimator);

/* Ascending indices of the fewest errors found that flip an observable and no detector, or none where there is no such
 * set. Their number, *count, is an upper bound on the circuit's distance. Each call searches anew, for up to some
 * seconds, and a capacity of num_errors always does. Of `batch` only keep_going and its context count. */
frontier_status frontier_shortest_logical_error(
    const frontier_decoder *decoder, uint64_t seed, const frontier_batch *batch,
    int64_t *errors, size_t capacity, size_t *count);

/* The same, and *at_least gets a number of errors that every logical error is proved to have. Where that is *count, it
 * is the distance. */
frontier_status frontier_bound_distance(
    const frontier_decoder *decoder, uint64_t seed, const frontier_batch *batch,
    int64_t *errors, size_t capacity, size_t *count, size_t *at_least);

#ifdef __cplusplus
}
#endif

#endif
