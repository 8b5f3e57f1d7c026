/* Reads the x86-64 level of the processor. A library of a higher level would abort the process. */
#include "platform.h"

#if defined(__x86_64__) || defined(_M_X64)

#include <stdint.h>

#ifdef _MSC_VER
#include <intrin.h>
#else
#include <cpuid.h>
#endif

#define BIT(i) (UINT32_C(1) << (i))

enum { EAX, EBX, ECX };

static uint32_t cpuid(uint32_t leaf, int index) {
    uint32_t registers[4];
#ifdef _MSC_VER
    __cpuidex((int *)registers, (int)leaf, 0);
#else
    __cpuid_count(leaf, 0, registers[0], registers[1], registers[2], registers[3]);
#endif
    return registers[index];
}

/* XCR0. Reading it is illegal without OSXSAVE. */
static uint32_t saved_registers(void) {
#ifdef _MSC_VER
    return (uint32_t)_xgetbv(0);
#else
    uint32_t low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
#endif
}

static int has(uint32_t flags, uint32_t wanted) { return (flags & wanted) == wanted; }

int platform_best_set(void) {
    uint32_t basic = cpuid(1, ECX);
    uint32_t structured = cpuid(0, EAX) >= 7 ? cpuid(7, EBX) : 0;

    /* SSE3, SSSE3, CMPXCHG16B, SSE4.1, SSE4.2, POPCNT. */
    if (!has(basic, BIT(0) | BIT(9) | BIT(13) | BIT(19) | BIT(20) | BIT(23))) return SET_NONE;

    /* FMA, MOVBE, OSXSAVE, AVX, F16C; BMI1, AVX2, BMI2; LZCNT; the XMM and YMM registers. */
    if (!has(basic, BIT(12) | BIT(22) | BIT(27) | BIT(28) | BIT(29)) || !has(structured, BIT(3) | BIT(5) | BIT(8)) ||
        !has(cpuid(0x80000001, ECX), BIT(5)) || !has(saved_registers(), BIT(1) | BIT(2)))
        return SET_BASELINE;

    return SET_AVX2;
}

#else

int platform_best_set(void) { return SET_BASELINE; }

#endif
