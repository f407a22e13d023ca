/* What a program needs on the simulated system. Include it once. */
#include <stdint.h>

#include <generated/mem.h>

/* The simulator notes the word, and the clock. */
#define REPORT(word) (((volatile uint32_t *)REPORT_BASE)[0] = (uint32_t)(word))

/* The image includes its variables, so only two pointers are left to set up. A trap ends the run. */
__asm__(".section .init, \"ax\"\n.globl _start\n"
        "_start: .option push\n.option norelax\n la gp, __global_pointer$\n.option pop\n"
        " li sp, " STACK "\n la t0, 1f\n csrw mtvec, t0\n call run\n"
        "1: li t0, " END "\n sw zero, 0(t0)\n2: j 2b\n.text");
