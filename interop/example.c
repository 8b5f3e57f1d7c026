/* Decodes three shots of a repetition code. In a checkout, after ./build.sh:
 *
 *     cc interop/example.c -Iinterop/include -Lartifacts/lib -lfrontier -Wl,-rpath,"$PWD/artifacts/lib" -o example
 */
#include <stdio.h>
#include <string.h>

#include "frontier.h"

int main(void) {
    const char *model = "error(0.1) D0 L0\n error(0.1) D0 D1\n error(0.1) D1\n";
    const uint8_t shots[3] = {0x1, 0x2, 0x3}; /* One byte a shot: D0, D1, and both. */
    uint8_t predictions[3], status[3];
    double gaps[3];

    frontier_options options;
    frontier_decoder *decoder = NULL;
    frontier_batch batch = {.size = sizeof batch, .status = status, .gap = gaps};

    frontier_status result = frontier_options_init(&options, sizeof options);
    options.preset = FRONTIER_PRESET_ACCURATE;
    if (result == FRONTIER_OK) result = frontier_decoder_create_from_dem(model, strlen(model), &options, &decoder);
    if (result == FRONTIER_OK)
        result = frontier_decode_batch(decoder, 3, shots, sizeof shots, 1, predictions, sizeof predictions, 1, &batch);
    frontier_decoder_free(decoder);
    if (result != FRONTIER_OK) {
        fprintf(stderr, "%s\n", frontier_last_error());
        return 1;
    }

    for (int i = 0; i < 3; i++)
        printf("%s: L0 = %d, gap %.2f\n", status[i] == FRONTIER_SHOT_OK ? "ok" : "no answer", predictions[i], gaps[i]);
    return 0;
}
