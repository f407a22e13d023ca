/* A recall on a 32-bit soft CPU, bit for bit as docs/arithmetic.md has it, with parallel updating.
 *
 * It is event-driven like the core, and starts its first sweep from the rows' sums. It adds eight
 * weights of a word at once, and keeps a cache line's sums in registers. task.h gives it the network
 * as constants, and the weights laid out as `add_run` wants them. */
#include "start.h"

#include "task.h"

#define STRIPES ((N + 8 * STRIPE_WORDS - 1) / (8 * STRIPE_WORDS))
#define PAIRS (STRIPES * STRIPE_WORDS * 4)
#define BIAS (1 << (BITS - 1))
#define SAFE_RUN (255 / (2 * BIAS - 1))

enum { INHIBIT, SIGN, REVERSE };

/* Two fields in a word, as low + 65536 * high. Each is too large by BIAS * the sum of the states. */
static uint32_t fields[PAIRS];
static int32_t potentials[N], state_sum;
static int8_t states[N];
/* The columns still to be added, as offsets in a stripe, in a list for each factor from -2 to 2. */
static uint16_t lists[5][N + 1], *ends[5];

static inline void note(int column, int factor)
{
    *ends[factor + 2]++ = (uint16_t)(column * STRIPE_WORDS * 4);
}

static void forget_columns(void)
{
    for (int list = 0; list < 5; list++)
        ends[list] = lists[list];
}

/* Starts afresh from the fields of states that are all `base`. */
static void start_from(int base)
{
    forget_columns();
    for (int at = 0; at < PAIRS; at++)
        fields[at] = base ? row_sums[at] * (uint32_t)base : 0;
    state_sum = base * N;
    for (int at = 0; at < N; at++)
        if (states[at] != base)
            note(at, states[at] - base);
}

/* Fixes the order of the work. Left alone, GCC runs out of registers and waits for every load. */
#define NOW(value) __asm__ volatile("" : "+r"(value))
#define GROUP (STRIPE_WORDS % 4 ? STRIPE_WORDS : 4)
#define UNROLLED(at, from, to) _Pragma("GCC unroll 8") for (int at = from; at < to; at++)

/* A word has weights plus BIAS in its nibbles, of rows 0, 4, 2, 6, 1, 5, 3 and 7 from the lowest. */
static __attribute__((noinline)) void add_run(
    const char *stripe, const uint16_t *next, const uint16_t *stop, uint32_t *pairs, uint32_t factor)
{
    uint32_t lower[STRIPE_WORDS] = {0}, shifted[STRIPE_WORDS] = {0}, words[STRIPE_WORDS];
    uint32_t offset = *next;
    do {
        const volatile uint32_t *column = (const uint32_t *)(stripe + offset);
        NOW(column);
        offset = *(const volatile uint16_t *)++next;
#pragma GCC unroll 2
        for (int first = 0; first < STRIPE_WORDS; first += GROUP) {
            UNROLLED(at, first, first + GROUP) words[at] = column[at];
            UNROLLED(at, first, first + GROUP) {
                NOW(words[at]);
                lower[at] += words[at] & 0x0f0f0f0f;
                words[at] >>= 4;
                NOW(lower[at]);
                NOW(words[at]);
            }
            UNROLLED(at, first, first + GROUP) {
                shifted[at] += words[at];
                NOW(shifted[at]);
            }
        }
    } while (next != stop);
    UNROLLED(at, 0, STRIPE_WORDS) {
        /* The upper nibbles were added with no mask, so the lower ones are taken out now. */
        uint32_t upper = shifted[at] - (lower[at] >> 8 << 4);
        pairs[4 * at] += factor * (lower[at] & 0x00ff00ff);
        pairs[4 * at + 1] += factor * (lower[at] >> 8 & 0x00ff00ff);
        pairs[4 * at + 2] += factor * (upper & 0x00ff00ff);
        pairs[4 * at + 3] += factor * (upper >> 8 & 0x00ff00ff);
        __asm__ volatile("" ::: "memory");
    }
}

static void add_columns(const uint16_t *first, const uint16_t *end, uint32_t factor)
{
    for (int stripe = 0; stripe < STRIPES; stripe++)
        for (const uint16_t *next = first, *stop; next != end; next = stop) {
            stop = end - next > SAFE_RUN ? next + SAFE_RUN : end;
            add_run((const char *)(weights + stripe * N * STRIPE_WORDS), next, stop,
                    fields + stripe * STRIPE_WORDS * 4, factor);
        }
}

struct sweep {
    int32_t threshold, excess, total, changed, changes, active;
};

static inline void update(struct sweep *sweep, int at, int32_t field, int first)
{
    int32_t now = field - sweep->excess;
    if (!first) {
        /* The decay rounds toward zero. */
        int32_t old = potentials[at];
        now += old - ((old + (~old >> 31 & ((1 << DECAY) - 1))) >> DECAY);
        sweep->changed |= old ^ now;
    }
    potentials[at] = now;
    int32_t negative = now >> 31, magnitude = (now ^ negative) - negative, state = negative | 1;
    sweep->total += magnitude;
    if (!first && TRANSFER != SIGN && magnitude > sweep->threshold)
        state = TRANSFER == REVERSE ? -state : 0;
    sweep->active += state & 1;
    if (state != states[at]) {
        note(at, state - states[at]);
        states[at] = (int8_t)state;
        sweep->changes++;
    }
}

static inline __attribute__((always_inline)) void run_sweep(struct sweep *sweep, int first)
{
    for (int factor = -2; factor <= 2; factor++) {
        const uint16_t *list = lists[factor + 2], *end = ends[factor + 2];
        if (list != end)
            add_columns(list, end, (uint32_t)factor);
        state_sum += factor * (end - list);
    }
    forget_columns();
    int32_t threshold = THRESHOLD >= 0 ? THRESHOLD : GAIN * (int32_t)((uint32_t)sweep->total / N) >> 4;
    *sweep = (struct sweep){.threshold = threshold, .excess = BIAS * state_sum};
    for (int at = 0; at < N; at += 2) {
        uint32_t pair = fields[at / 2];
        update(sweep, at, (int16_t)pair, first);
        if (N % 2 == 0 || at + 1 < N)
            update(sweep, at + 1, (int32_t)(pair + 0x8000) >> 16, first);
    }
}

/* Leaves the result in `states` and `potentials`. Returns the sweeps, negated if unsettled. */
static __attribute__((noinline)) int recall(const int8_t *cue)
{
    int sum = 0, known = 0;
    for (int at = 0; at < N; at++) {
        sum += states[at] = cue[at];
        known += cue[at] & 1;
    }
    int commonest = (known + (sum < 0 ? -sum : sum)) / 2;
    start_from(N - known >= commonest ? 0 : sum < 0 ? -1 : 1);

    struct sweep sweep = {0};
    int sweeps = 1, quiet = 0;
    run_sweep(&sweep, 1);
    for (; quiet < QUIET_SWEEPS && sweeps < MAX_SWEEPS; sweeps++) {
        if (sweep.active < sweep.changes)
            start_from(0);
        run_sweep(&sweep, 0);
        quiet = sweep.changed < 0 ? 0 : quiet + 1;
    }
    return quiet >= QUIET_SWEEPS ? sweeps : -sweeps;
}

void run(void)
{
    for (int cue = 0; cue < CUES; cue++) {
        REPORT(0);
        REPORT(recall(cues + cue * N));
        for (int at = 0; at < N; at++) {
            REPORT(potentials[at] < 0 ? -1 : 1);
            REPORT(states[at]);
        }
    }
}
