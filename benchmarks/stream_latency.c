/* Times each round of a stream. benchmarks/streams.py builds and runs it.
 *
 *     stream_latency MODEL SHOT BYTES_PER_ROUND
 */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "frontier.h"

/* Times are counted in bins of 10 ns, so that the memory does not grow with the rounds. */
enum { BINS = 1 << 21, MOST_TEXT = 1 << 26 };

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return 1e6 * (double)time.tv_sec + 1e-3 * (double)time.tv_nsec;
}

static void check(int failed) {
    if (!failed) return;
    fprintf(stderr, "stream_latency failed: %s\n", frontier_last_error());
    exit(1);
}

int main(int count, char **arguments) {
    static char text[MOST_TEXT];
    static uint32_t bins[BINS];
    static uint8_t row[1 << 16];
    check(count != 4);
    FILE *model_file = fopen(arguments[1], "rb"), *shot = fopen(arguments[2], "rb");
    size_t width = (size_t)atoi(arguments[3]);
    check(!model_file || !shot || width > sizeof row);
    size_t length = fread(text, 1, sizeof text, model_file);

    frontier_stream_model *model;
    frontier_stream *stream;
    double start = now();
    check(frontier_stream_model_create(text, length, FRONTIER_LAG_AUTO, NULL, &model));
    check(frontier_stream_create(model, &stream));
    double opening = now() - start, total = 0, clock = now();
    for (int i = 0; i < 1000; i++) start = now();
    clock = (start - clock) / 1000;

    long rounds = 0;
    for (; fread(row, 1, width, shot) == width; rounds++) {
        start = now();
        check(frontier_stream_push(stream, row, width, 8 * (int64_t)width));
        double spent = now() - start - clock;
        total += spent;
        bins[spent < 0 ? 0 : spent < (BINS - 1) / 100 ? (int)(100 * spent) : BINS - 1]++;
    }
    start = now();
    check(frontier_stream_finish(stream, row, sizeof row));
    printf("%f %f %f", opening, now() - start, total / (double)rounds);

    const double shares[] = {0.5, 0.99, 0.999};
    for (long bin = 0, seen = 0, next = 0; next < 3; bin++)
        for (seen += bins[bin]; next < 3 && (double)seen >= shares[next] * (double)rounds; next++)
            printf(" %f", (double)(bin + 1) / 100);

    /* The process's own peak, in kB. That of getrusage starts at the parent's. */
    long peak = 0;
    for (FILE *status = fopen("/proc/self/status", "r"); status && fgets(text, 256, status);)
        sscanf(text, "VmHWM: %ld", &peak);
    printf(" %ld\n", peak);
    return 0;
}
