/* Feeds a long repetition code to a stream, round by round. Build it as example.c says. */
#include <stdio.h>
#include <string.h>

#include "frontier.h"

enum { ROUNDS = 1000000, DETECTORS = 2 };

/* Three bits with two checks. In each round a bit may flip, and a check may be misread. */
static const char *text =
    "repeat 1000000 {\n"
    "    error(0.01) D0 L0\n error(0.01) D0 D1\n error(0.01) D1\n error(0.01) D0 D2\n error(0.01) D1 D3\n"
    "    shift_detectors 2\n"
    "}\n";

int main(void) {
    frontier_stream_model *model = NULL;
    frontier_stream *stream = NULL;
    frontier_stream_state state = {.size = sizeof state};
    uint8_t prediction = 0;

    frontier_status result = frontier_stream_model_create(text, strlen(text), FRONTIER_LAG_AUTO, NULL, &model);
    if (result == FRONTIER_OK) result = frontier_stream_create(model, &stream);
    for (long round = 0; result == FRONTIER_OK && round <= ROUNDS; round++) {
        uint8_t events = round == 500 ? 0x1 : 0x0; /* The first bit flips once. */
        result = frontier_stream_push(stream, &events, sizeof events, DETECTORS);
    }
    if (result == FRONTIER_OK) result = frontier_stream_finish(stream, &prediction, sizeof prediction);
    if (result == FRONTIER_OK) result = frontier_stream_get_state(stream, &state);
    frontier_stream_free(stream);
    frontier_stream_model_free(model);
    if (result != FRONTIER_OK) {
        fprintf(stderr, "%s\n", frontier_last_error());
        return 1;
    }

    printf("L0 = %d, lag %lld, lost windows %lld\n", prediction, (long long)state.lag, (long long)state.num_lost);
    return 0;
}
