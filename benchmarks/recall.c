// A recall on one CPU core, bit for bit as docs/arithmetic.md has it, with parallel updating.
// It is event-driven like the core, and tuned: weights are added as bytes, 64 at a time, for as long
// as a byte cannot overflow. Like the core, it can start a sweep from the rows' sums.
// N and BITS are fixed at compile time, and N is padded with zeros.
#define _POSIX_C_SOURCE 200809L
#include <stdint.h>
#include <string.h>
#include <time.h>
#ifdef __SSE2__
#include <immintrin.h>
#endif

#if defined(__AVX512BW__)
#define VECTOR 64
#elif defined(__AVX2__)
#define VECTOR 32
#else
#define VECTOR 16
#endif
#define ABREAST 4
#define STRIPE (ABREAST * VECTOR)
#define PADDED ((N + STRIPE - 1) / STRIPE * STRIPE)
#define SAFE_RUN (127 >> (BITS - 1))

_Static_assert(SAFE_RUN > 0 && (N << BITS) <= 32767, "the sums must fit their types");

typedef int8_t Bytes __attribute__((vector_size(VECTOR)));
typedef int16_t Shorts __attribute__((vector_size(2 * VECTOR)));

enum { INHIBIT, SIGN, REVERSE };

struct Dynamics {
    int32_t transfer, decay, gain_sixteenths, fixed_threshold, quiet_sweeps, max_sweeps;
};

// Stripe by stripe, so that a stripe's sums stay in registers while its columns stream past.
static Bytes weights[PADDED / STRIPE][N][ABREAST];
static union {
    Shorts vectors[PADDED / VECTOR];
    int16_t values[PADDED];
} field, row_sums;
static int32_t potential[N];
static int8_t before[N];

void set_weights(const int8_t *rows) {
    for (int row = 0; row < N; row++)
        for (int column = 0; column < N; column++) {
            int8_t weight = rows[row * N + column];
            weights[row / STRIPE][column][row % STRIPE / VECTOR][row % VECTOR] = weight;
            row_sums.values[row] = (int16_t)((column ? row_sums.values[row] : 0) + weight);
        }
}

static inline void add_columns(const int16_t *columns, int count, int16_t factor) {
    for (int stripe = 0; stripe < PADDED / STRIPE; stripe++)
        for (int start = 0; start < count; start += SAFE_RUN) {
            int end = start + SAFE_RUN < count ? start + SAFE_RUN : count;
            Bytes sums[ABREAST] = {0};
            for (int at = start; at < end; at++)
                for (int part = 0; part < ABREAST; part++)
                    sums[part] += weights[stripe][columns[at]][part];
            for (int part = 0; part < ABREAST; part++) {
                Shorts wide = __builtin_convertvector(sums[part], Shorts);
                field.vectors[stripe * ABREAST + part] += wide * factor;
            }
        }
}

// A bit for each of 64 factors that is the wanted one.
static inline uint64_t matches(const int8_t *factors, int8_t wanted) {
    uint64_t bits = 0;
#if defined(__AVX512BW__)
    bits = _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(factors), _mm512_set1_epi8(wanted));
#elif defined(__SSE2__)
    for (int at = 0; at < 64; at += 16) {
        __m128i some = _mm_loadu_si128((const __m128i *)(factors + at));
        bits |= (uint64_t)_mm_movemask_epi8(_mm_cmpeq_epi8(some, _mm_set1_epi8(wanted))) << at;
    }
#else
    for (int at = 0; at < 64; at++) bits |= (uint64_t)(factors[at] == wanted) << at;
#endif
    return bits;
}

static inline void add_factor(const int8_t *factors, int8_t factor) {
    int16_t columns[N];
    int count = 0;
    for (int start = 0; start < N; start += 64)
        for (uint64_t bits = matches(factors + start, factor); bits; bits &= bits - 1)
            columns[count++] = (int16_t)(start + __builtin_ctzll(bits));
    add_columns(columns, count, factor);
}

// Starts from the states that differ least: those before, or all 0, all +1 or all -1.
static void update_fields(const int8_t *restrict state, int first) {
    int16_t positive = 0, negative = 0, same = 0;
    for (int at = 0; at < N; at++) {
        positive += state[at] > 0;
        negative += state[at] < 0;
        same += state[at] == before[at];
    }
    int zero = N - positive - negative, commoner = positive < negative ? negative : positive;
    int16_t base = zero >= commoner ? 0 : positive < negative ? -1 : 1;
    if (first || same < (base ? commoner : zero)) {
        memset(before, base, N);
        for (int at = 0; at < PADDED / VECTOR; at++) field.vectors[at] = row_sums.vectors[at] * base;
    }
    int8_t factors[(N + 63) / 64 * 64] = {0};
    for (int at = 0; at < N; at++) factors[at] = (int8_t)(state[at] - before[at]);
    add_factor(factors, 1);
    add_factor(factors, -1);
    add_factor(factors, 2);
    add_factor(factors, -2);
    memcpy(before, state, N);
}

// `state` holds the cue, and then the result's state. Returns the sweeps, negated if unsettled.
static int recall(const struct Dynamics *settings, int8_t *restrict state, int8_t *restrict pattern) {
    const struct Dynamics d = *settings;
    const int when_strong = d.transfer == REVERSE ? -1 : 0;
    int32_t total = 0;
    int quiet = 0, sweep = 0;
    memset(potential, 0, sizeof potential);
    while (quiet < d.quiet_sweeps && sweep < d.max_sweeps) {
        update_fields(state, sweep == 0);
        int32_t threshold = d.fixed_threshold >= 0 ? d.fixed_threshold
                                                   : d.gain_sixteenths * (total / N) / 16;
        if (sweep == 0 || d.transfer == SIGN) threshold = INT32_MAX;
        int32_t changed = 0;
        total = 0;
        for (int at = 0; at < N; at++) {
            int32_t old = potential[at], size = old < 0 ? -old : old;
            size = ((size << d.decay) - size) >> d.decay;
            int32_t now = potential[at] = (old < 0 ? -size : size) + field.values[at];
            int32_t sign = now < 0 ? -1 : 1, magnitude = now * sign;
            changed |= old ^ now;
            total += magnitude;
            state[at] = (int8_t)(magnitude > threshold ? sign * when_strong : sign);
        }
        quiet = sweep++ && changed >= 0 ? quiet + 1 : 0;
    }
    for (int at = 0; at < N; at++) pattern[at] = potential[at] < 0 ? -1 : 1;
    return quiet >= d.quiet_sweeps ? sweep : -sweep;
}

// Recalls each cue once, in turn, and times each. The caller repeats this to warm the caches.
void recall_all(const struct Dynamics *settings, int count, int8_t *states, int8_t *patterns,
                int32_t *sweeps, double *seconds) {
    for (int cue = 0; cue < count; cue++) {
        struct timespec began, ended;
        clock_gettime(CLOCK_MONOTONIC, &began);
        sweeps[cue] = recall(settings, states + cue * N, patterns + cue * N);
        clock_gettime(CLOCK_MONOTONIC, &ended);
        seconds[cue] = (double)(ended.tv_sec - began.tv_sec) + 1e-9 * (double)(ended.tv_nsec - began.tv_nsec);
    }
}
