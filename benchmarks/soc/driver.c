/* Loads a network and recalls its cues in each way. A call has a report on either side of it. */
#include "start.h"

#include <generated/soc.h>

#include "cues.h"
#include "memory_driver.h"
#include "net_network.h"

/* Bytes by which the results' arrays miss a word's boundary. */
#ifndef SKEW
#define SKEW 0
#endif
#define WORDS TERNFIELD_WORDS(net_visible)
#define TIMED(call) do { REPORT(0); REPORT(call); } while (0)

static struct ternfield_block block;
static struct ternfield_result result;
static _Alignas(4) int8_t arrays[2][(net_visible + SKEW + 3) / 4 * 4];
static int8_t *const pattern = arrays[0] + SKEW, *const state = arrays[1] + SKEW;
static uint32_t answer[WORDS];

static int interrupted(void)
{
    uint32_t pending;
    __asm__ volatile("csrw 0xbc0, %1\n csrr %0, 0xfc0" : "=r"(pending) : "r"(1 << MEMORY_INTERRUPT));
    return pending != 0;
}

static void report_result(void)
{
    REPORT(result.cycles);
    REPORT(result.sweeps);
    REPORT(result.settled);
    REPORT(result.label_index);
    REPORT(result.doubtful);
}

static void report_answer(void)
{
    report_result();
    for (int at = 0; at < WORDS; at++) {
        REPORT(answer[at]);
        answer[at] = ~0u;
    }
}

void run(void)
{
    REPORT(memory_open(&block, (volatile void *)MEMORY_BASE));
    TIMED(memory_load(&block, &net_network));
    for (int cue = 0; cue < CUES; cue++) {
        TIMED(memory_recall(&block, &net_network, cues + cue * net_visible, pattern, state, &result));
        report_result();
        for (int at = 0; at < net_visible; at++) {
            REPORT(pattern[at]);
            REPORT(state[at]);
        }
    }
    for (int cue = 0; cue < CUES; cue++) {
        TIMED(memory_recall_packed(&block, &net_network, packed + cue * WORDS, answer, &result));
        report_answer();
    }
    for (int cue = 0; cue < CUES; cue++) {
        REPORT(interrupted());
        memory_begin_recall_packed(&block, &net_network, packed + cue * WORDS);
        while (!interrupted()) {}
        REPORT(memory_end_recall_packed(&block, &net_network, answer, &result));
        report_answer();
    }
}
