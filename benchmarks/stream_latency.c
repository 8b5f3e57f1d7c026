/* Times a stream on a file of shots, and prints figures in microseconds. benchmarks/streams.py builds and runs it.
 *
 *     stream_latency MODEL SHOTS BYTES_PER_ROUND ROUNDS
 */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "frontier.h"

/* Times are counted in bins of 10 ns, and shots are read in blocks, so that the memory does not grow with the rounds. */
enum { BINS = 1 << 21, MOST_TEXT = 1 << 26, BLOCK = 1 << 16 };

static uint32_t round_bins[BINS], finish_bins[BINS];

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

static void tally(uint32_t *bins, double spent) { bins[spent < 0 ? 0 : spent < (BINS - 1) / 100 ? (int)(100 * spent) : BINS - 1]++; }

static double percentile(const uint32_t *bins, double share) {
    double left = 0;
    int bin = 0;
    for (int i = 0; i < BINS; i++) left += share * bins[i];
    while (bin < BINS - 1 && (left -= bins[bin]) > 0) bin++;
    return (double)(bin + 1) / 100;
}

/* Pushes the file a round at a time, and returns the mean time of a round. Reading the clock costs as much as most pushes,
 * so it is read around each only where there are bins for that. */
static double push_all(frontier_stream *stream, FILE *shots, size_t width, size_t rounds, uint32_t *bins) {
    static uint8_t rows[BLOCK], prediction[BLOCK];
    double first = now(), total = 0, pushed = 0;
    for (int i = 0; i < 1000; i++) now();
    double clock = (now() - first) / 1000;
    rewind(shots);
    for (size_t left = rounds, count; (count = fread(rows, width, left < BLOCK / width ? left : BLOCK / width, shots)) > 0;) {
        first = now();
        for (size_t i = 0; i < count; i++) {
            double start = bins ? now() : 0;
            check(frontier_stream_push(stream, rows + i * width, width, 8 * (int64_t)width));
            if (bins) tally(bins, now() - start - clock);
        }
        if ((left -= count) == 0) {
            double start = now();
            check(frontier_stream_finish(stream, prediction, sizeof prediction));
            tally(finish_bins, now() - start - clock);
            check(frontier_stream_reset(stream));
            left = rounds;
        }
        total += now() - first;
        pushed += (double)count;
    }
    return total / pushed;
}

int main(int count, char **arguments) {
    static char text[MOST_TEXT];
    check(count != 5);
    FILE *model_file = fopen(arguments[1], "rb"), *shots = fopen(arguments[2], "rb");
    size_t width = (size_t)atol(arguments[3]), rounds = (size_t)atol(arguments[4]);
    check(!model_file || !shots || width < 1 || width > BLOCK);
    size_t length = fread(text, 1, sizeof text, model_file);

    frontier_stream_model *model;
    frontier_stream *stream;
    double start = now();
    check(frontier_stream_model_create(text, length, FRONTIER_LAG_AUTO, NULL, &model));
    check(frontier_stream_create(model, &stream));
    double opening = now() - start;
    push_all(stream, shots, width, rounds, round_bins);
    double mean = push_all(stream, shots, width, rounds, NULL);

    /* The process's own peak, in kB. That of getrusage starts at the parent's. */
    long peak = 0;
    for (FILE *status = fopen("/proc/self/status", "r"); status && fgets(text, 256, status);)
        sscanf(text, "VmHWM: %ld", &peak);
    printf("%f %f %f", opening, percentile(finish_bins, 0.5), mean);
    printf(" %f %f %f %ld\n", percentile(round_bins, 0.5), percentile(round_bins, 0.99), percentile(round_bins, 0.999), peak);
    return 0;
}
