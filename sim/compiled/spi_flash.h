// The iCEBreaker's W25Q128JV as an iCE40 leaves it: in deep power-down. It can wake up and read.
#include <cstdint>
#include <random>
#include <vector>

class SpiFlash {
public:
    std::vector<uint8_t> contents;  // The rest is erased.
    double clock_seconds = 0;
    double disturbed_seconds = 0;  // Until then commands are lost, and the output is noise.

    // Takes the pins after each of the controller's clocks, and returns the flash's output.
    bool exchange(bool cs_n, bool sck, bool copi, bool hold_n) {
        double now = ++clocks * clock_seconds;
        bool disturbed = now < disturbed_seconds;
        if (cs_n) {
            if (!awake && !ignored && bits == 8 && header == WAKE) {
                awake = true;
                ready_at = now + WAKE_SECONDS;
            }
            bits = header = ignored = held = 0;
            output = 1;
        } else {
            ignored = ignored || disturbed || now < ready_at;
            if (!held && sck != old_sck) take_edge(sck, copi);
            if (!sck) held = !hold_n;  // A hold begins and ends only while the clock is low.
        }
        old_sck = sck;
        return disturbed ? noise() >> 8 & 1 : output || held;  // An undriven pin reads as 1.
    }

private:
    static constexpr uint32_t WAKE = 0xAB, READ = 0x03, HEADER_BITS = 32;
    static constexpr double WAKE_SECONDS = 3e-6;  // tRES1, for which CS must stay high
    uint64_t clocks = 0, bits = 0;
    uint32_t header = 0;
    double ready_at = 0;
    bool awake = false, ignored = false, held = false, old_sck = false, output = true;
    std::minstd_rand noise;

    void take_edge(bool rising, bool copi) {
        if (rising) {
            if (bits++ < HEADER_BITS) header = header << 1 | copi;
        } else if (awake && !ignored && bits >= HEADER_BITS && header >> 24 == READ) {
            uint64_t sent = bits - HEADER_BITS, address = (header & 0xFFFFFF) + sent / 8;
            output = address >= contents.size() || contents[address] >> (7 - sent % 8) & 1;
        }
    }
};
