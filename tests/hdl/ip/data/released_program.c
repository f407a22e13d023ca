/* A program that meets an older package's types first, so its structs are the smaller ones.
 * Never regenerate released/: it stands for the files that users already have. */

#include "released/old_network.h"

#include "first_driver.h"

/* 0 if both ways to recall give the right label, and the driver kept within the structs. */
int released_program(volatile void *base)
{
    static const int8_t cues[2][2] = {{1, -1}, {-1, 1}};
    static struct {
        struct ternfield_block block;
        uint32_t after_block;
        struct ternfield_result result;
        uint32_t after_result;
    } s = {.after_block = 77, .after_result = 77};

    if (first_open(&s.block, base) || first_load(&s.block, &old_network))
        return 1;
    if (first_recall(&s.block, &old_network, cues[0], 0, 0, &s.result) || s.result.label_index != 1)
        return 2;
    if (first_begin_recall(&s.block, &old_network, cues[1])
        || first_end_recall(&s.block, &old_network, 0, 0, &s.result) || s.result.label_index != 0)
        return 3;
    return s.after_block == 77 && s.after_result == 77 ? 0 : 4;
}
