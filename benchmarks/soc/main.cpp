// Prints each word that the firmware reports, after the clock at which it came.
#include <cstdio>

#include "Vtop.h"

int main() {
    Vtop top;
    for (long clock = 0; clock < 500'000'000; clock++) {
        top.clk = 0;
        top.eval();
        top.clk = 1;
        top.eval();
        if (top.report_ends) return 0;
        if (top.report_valid) printf("%ld %u\n", clock, top.report_word);
    }
    puts("error: the firmware never ends");
    return 1;
}
