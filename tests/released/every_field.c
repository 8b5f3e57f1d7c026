/* Compiled against each released header and run with today's library. Every field of every struct has an effect here
 * that no other has, so that the library cannot mix two up unnoticed. The expected numbers are worked out by hand.
 * A field that older headers lack goes under `#ifdef HAS_name`. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "frontier.h"

#define CHECK(holds) check(holds, #holds, __LINE__)
#define NEAR(a, b) (fabs((a) - (b)) < 1e-4)

static const char model[] = "error(0.1) D0 L0\nerror(0.2) D0\ndetector D1";

static void check(int holds, const char *text, int line) {
    if (holds) return;
    fprintf(stderr, "line %d: not true: %s\nlast error: %s\n", line, text, frontier_last_error());
    exit(1);
}

static frontier_options defaults(void) {
    frontier_options options;
    CHECK(frontier_options_init(&options, sizeof options) == FRONTIER_OK && options.size == sizeof options);
    return options;
}

/* Whether the last error has `name` as a word, and not as the end of a longer one. */
static int blames(const char *name) {
    const char *message = frontier_last_error(), *found = strstr(message, name);
    return found && (found == message || found[-1] == ' ');
}

#define REFUSED(field, value)                                                                      \
    options = defaults();                                                                          \
    options.field = value;                                                                         \
    CHECK(frontier_decoder_create_from_dem(model, strlen(model), &options, &decoder) != FRONTIER_OK && blames(#field))

static void use_options(void) {
    frontier_options options;
    frontier_decoder *decoder;
    REFUSED(preset, 99);
    REFUSED(directions, 99);
    REFUSED(delta, -1);
    REFUSED(min_delta, -1);
    REFUSED(alpha, -1);
    REFUSED(cap, -1);
    REFUSED(committee, 99);
    REFUSED(memory_limit, -1);
    REFUSED(max_detectors, -1);
    REFUSED(max_observables, -1);
    REFUSED(max_model_size, -1);
    REFUSED(max_nesting, -1);

    int32_t order[] = {1, 1};
    options = defaults();
    options.order = order;
    options.order_length = 2;
    CHECK(frontier_decoder_create_from_dem(model, strlen(model), &options, &decoder) != FRONTIER_OK && blames("order"));
    order[1] = 0;
    CHECK(frontier_decoder_create_from_dem(model, strlen(model), &options, &decoder) == FRONTIER_OK);
    frontier_decoder_free(decoder);
}

/* `model` as arrays. Shot 0 fires D0, shot 1 too but with error 0 at 0.5, and shot 2 fires D1, which nothing flips. */
static void use_outputs(void) {
    frontier_lists detectors = {.count = 2, .starts = (int64_t[]){0, 1, 2}, .indices = (int64_t[]){0, 0}};
    frontier_lists observables = {.count = 2, .starts = (int64_t[]){0, 1, 1}, .indices = (int64_t[]){0}};
    frontier_lists priors = {.count = 3, .starts = (int64_t[]){0, 0, 1, 1}, .indices = (int64_t[]){0}};
    frontier_options options = defaults();
    options.preset = FRONTIER_PRESET_EXACT;
    frontier_decoder *decoder;
    CHECK(frontier_decoder_create_from_check_matrix(
        2, 1, (double[]){0.1, 0.2}, &detectors, &observables, &options, &decoder) == FRONTIER_OK);

    uint8_t shots[] = {1, 1, 2}, predictions[3], status[3] = {9, 9, 9}, bound[3] = {9, 9, 9};
    size_t counts[3] = {0};
    double evidence[3] = {0}, gap[3] = {0}, flips[3] = {0}, mean[3] = {0};
    int32_t rung[3] = {9, 9, 9}, peak[3] = {0};
    int64_t transitions[3] = {0};
    frontier_batch batch = {
        .size = sizeof batch, .threads = -1, .priors = &priors, .prior_probabilities = (double[]){0.5},
        .status_counts = counts, .status = status, .log_evidence = evidence, .gap = gap, .gap_is_bound = bound,
        .flip_probabilities = flips, .rung = rung, .mean_list_size = mean, .peak_list_size = peak,
        .transitions = transitions,
    };
    CHECK(frontier_decode_batch(decoder, 3, shots, 3, 1, predictions, 3, 1, &batch) == FRONTIER_ERROR_ARGUMENT);
    CHECK(blames("threads"));
    batch.threads = 1;
    CHECK(frontier_decode_batch(decoder, 3, shots, 3, 1, predictions, 3, 1, &batch) == FRONTIER_OK);
    CHECK(predictions[0] == 0 && predictions[1] == 1 && predictions[2] == 0);
    CHECK(counts[FRONTIER_SHOT_OK] == 2 && counts[FRONTIER_SHOT_IMPOSSIBLE] == 1 && counts[FRONTIER_SHOT_NO_PATH] == 0);
    CHECK(status[0] == FRONTIER_SHOT_OK && status[2] == FRONTIER_SHOT_IMPOSSIBLE);
    CHECK(bound[0] == 0 && bound[2] == 0);
    CHECK(NEAR(evidence[0], log(0.08 + 0.18)) && NEAR(evidence[1], log(0.4 + 0.1)));
    CHECK(NEAR(gap[0], log(0.18 / 0.08)) && NEAR(gap[1], log(0.4 / 0.1)));
    CHECK(NEAR(flips[0], 0.08 / 0.26) && NEAR(flips[1], 0.8));
    CHECK(rung[0] == 0 && mean[0] >= 1 && peak[0] >= mean[0] && peak[0] <= 4);
    CHECK(transitions[0] >= 1 && transitions[0] < 100);
    frontier_decoder_free(decoder);
}

static int32_t cancel(void *calls) {
    ++*(int *)calls;
    return 0;
}

/* A batch that would take far longer than the 50 ms after which it is cancelled. */
static void use_callback(void) {
    static char text[8192];
    static uint8_t shots[2 << 16], predictions[1 << 16];
    for (int i = 0; i < 12 * 12; i++) {
        sprintf(text + strlen(text), "error(0.1) D%d D%d D%d L0\n", i / 12, i % 12, (i / 12 + 5 * i + 1) % 12);
    }
    for (size_t i = 0; i < sizeof shots; i++) shots[i] = (uint8_t)rand();
    frontier_options options = defaults();
    options.preset = FRONTIER_PRESET_EXACT;
    frontier_decoder *decoder;
    CHECK(frontier_decoder_create_from_dem(text, strlen(text), &options, &decoder) == FRONTIER_OK);

    int calls = 0;
    size_t done = SIZE_MAX, count = sizeof predictions;
    frontier_batch batch = {
        .size = sizeof batch, .threads = 1, .keep_going = cancel, .context = &calls, .shots_done = &done,
    };
    CHECK(frontier_decode_batch(decoder, count, shots, sizeof shots, 2, predictions, count, 1, &batch) ==
          FRONTIER_ERROR_CANCELLED);
    CHECK(calls == 1 && done < count);
    frontier_decoder_free(decoder);
}

#ifdef HAS_gap_depth
/* Shot 0 has the model's own priors, and shot 1 has error 0 at 0.5. */
static void use_doubts(void) {
    frontier_options options;
    frontier_decoder *decoder;
    REFUSED(gap_depth, -1);
    CHECK(frontier_decoder_create_from_dem(model, strlen(model), NULL, &decoder) == FRONTIER_OK);
    uint8_t shots[] = {1, 1}, predictions[2], settled[2] = {9, 9};
    size_t unsettled = 9;
    double expected = 9, marginals[4] = {0};
    frontier_batch batch = {
        .size = sizeof batch, .settled = settled, .unsettled_count = &unsettled, .expected_mistakes = &expected,
        .dense_priors = (double[]){0.1, 0.2, 0.5, 0.2}, .error_marginals = marginals,
    };
#ifdef HAS_risk
    double risk[2] = {0};
    batch.risk = risk;
#endif
#ifdef HAS_corrections
    uint8_t corrections[2] = {0};
    batch.corrections = corrections;
#endif
    CHECK(frontier_decode_batch(decoder, 2, shots, 2, 1, predictions, 2, 1, &batch) == FRONTIER_OK);
    CHECK(settled[0] == 1 && settled[1] == 1 && unsettled == 0 && NEAR(expected, 0.08 / 0.26 + 0.2));
    CHECK(NEAR(marginals[0], 0.08 / 0.26) && NEAR(marginals[1], 0.18 / 0.26) && NEAR(marginals[2], 0.8));
#ifdef HAS_risk
    CHECK(NEAR(risk[0], 0.08 / 0.26) && NEAR(risk[1], 0.2));
#endif
#ifdef HAS_corrections
    CHECK(corrections[0] == 2 && corrections[1] == 1);
#endif

    /* The decoder always says 0, so it is wrong whenever error 0 occurs: in two of the four sets of errors. */
    frontier_rate rate = {.size = sizeof rate};
    CHECK(frontier_estimate_rate(decoder, 100, 0, NULL, &rate) == FRONTIER_OK);
    CHECK(NEAR(rate.rate, 0.1) && NEAR(rate.low, 0.1) && NEAR(rate.high, 0.1) && rate.shots == 4 && rate.mistakes == 2);
    frontier_decoder_free(decoder);
}

/* A chain of 40 detectors, of which 7 have come in. */
static void use_stream(void) {
    const char *text = "error(0.1) D0 L2\nrepeat 39 {\nerror(0.1) D0 D1\nshift_detectors 1\n}";
    frontier_stream_model *compiled;
    frontier_stream *stream;
    CHECK(frontier_stream_model_create(text, strlen(text), 12, NULL, &compiled) == FRONTIER_OK);
    CHECK(frontier_stream_create(compiled, &stream) == FRONTIER_OK);
    CHECK(frontier_stream_push(stream, (uint8_t[]){0}, 1, 7) == FRONTIER_OK);
    frontier_stream_state state;
    memset(&state, 9, sizeof state);
    state.size = sizeof state;
    CHECK(frontier_stream_get_state(stream, &state) == FRONTIER_OK);
    CHECK(state.num_detectors == 40 && state.num_observables == 3 && state.lag == 12 && state.num_pushed == 7);
    CHECK(state.num_committed == 0 && state.num_lost == 0 && state.status == FRONTIER_SHOT_OK && state.in_time_order == 1);
#ifdef HAS_advised_lag
    CHECK(state.advised_lag == 0 || (state.advised_lag > state.lag && state.advised_lag <= 40));
#endif
    frontier_stream_free(stream);
    frontier_stream_model_free(compiled);
}

/* Of three shots, two bytes apart, the last fires D1, which nothing flips. */
static void use_learning(void) {
    uint8_t shots[] = {0, 2, 1, 2, 2}, flips[] = {0, 9, 9, 1, 9, 9, 0};
    frontier_learning learning = {
        .size = sizeof learning, .num_shots = 3, .shots = shots, .shots_length = sizeof shots, .shot_stride = 2,
        .observables = flips, .observables_length = sizeof flips, .observable_stride = 3, .seed = 5, .new_errors = 0,
    };
    frontier_learned *learned;
    int64_t impossible, lost;
    CHECK(frontier_learn(model, strlen(model), NULL, &learning, NULL, &learned) == FRONTIER_OK);
    CHECK(frontier_learned_left_out(learned, &impossible, &lost) == FRONTIER_OK && impossible == 1 && lost == 0);
    frontier_learned_free(learned);
}
#endif

int main(void) {
#ifdef HAS_gap_depth
    use_doubts();
    use_stream();
    use_learning();
#endif
    use_options();
    use_outputs();
    use_callback();
    return 0;
}
