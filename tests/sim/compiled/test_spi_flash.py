"""The flash that `verify --build` runs against, held to the W25Q128JV's data sheet."""

import ctypes
from pathlib import Path

import pytest

import ternfield.sim.compiled
from ternfield.support.tools import run_tool

CLOCK_HZ = 10e6
WRAPPER = """
#include "spi_flash.h"
static SpiFlash flash;
extern "C" void power_on(double clock_seconds, double disturbed_seconds) {
    flash = SpiFlash();
    flash.contents = {0x11, 0x22, 0x33, 0x44};
    flash.clock_seconds = clock_seconds;
    flash.disturbed_seconds = disturbed_seconds;
}
extern "C" int exchange(int cs_n, int sck, int copi, int hold_n) {
    return flash.exchange(cs_n, sck, copi, hold_n);
}
"""
WAKE, READ = b"\xab", b"\x03\0\0\1"
STORED, SILENT = b"\x22\x33\x44", b"\xff\xff\xff"


class Controller:
    def __init__(self, library, disturbed_seconds=0):
        self._exchange = library.exchange
        library.power_on(ctypes.c_double(1 / CLOCK_HZ), ctypes.c_double(disturbed_seconds))

    def send(self, data, *, hold_n=1):
        word, count = 0, 8 * len(data)
        for at in reversed(range(count)):
            bit = int.from_bytes(data) >> at & 1
            word = word << 1 | self._exchange(0, 0, bit, hold_n)
            self._exchange(0, 1, bit, hold_n)
        return word.to_bytes(len(data))

    def pause(self, seconds):
        for _ in range(round(seconds * CLOCK_HZ)):
            self._exchange(1, 0, 0, 1)

    def boot(self, pause=4e-6, *, hold_n=1):
        self.send(WAKE, hold_n=hold_n)
        self.pause(pause)
        answer = self.send(READ + bytes(3), hold_n=hold_n)[len(READ) :]
        self.pause(4e-6)
        return answer


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    work, headers = tmp_path_factory.mktemp("flash"), Path(ternfield.sim.compiled.__file__).parent
    (work / "flash.cpp").write_text(WRAPPER)
    run_tool(["c++", "-shared", "-fPIC", f"-I{headers}", "-o", "flash.so", "flash.cpp"], work)
    return ctypes.CDLL(str(work / "flash.so"))


@pytest.mark.parametrize(("pause", "answer"), [(2e-6, SILENT), (2.9e-6, SILENT), (3.1e-6, STORED)])
def test_it_takes_three_microseconds_to_wake(library, pause, answer):
    assert Controller(library).boot(pause) == answer


def test_it_sleeps_until_it_is_woken(library):
    assert Controller(library).send(READ + bytes(3))[len(READ) :] == SILENT


def test_hold_silences_it_and_stops_its_clock(library):
    controller = Controller(library)
    assert controller.boot(hold_n=0) == SILENT and controller.boot() == STORED
    assert controller.send(READ + bytes(1))[-1:] == STORED[:1]
    assert controller.send(bytes(3), hold_n=0) == SILENT
    assert controller.send(bytes(2)) == STORED[1:]


def test_a_disturbance_gives_noise_and_swallows_the_wake_up(library):
    controller = Controller(library, disturbed_seconds=30e-6)
    assert controller.boot() not in (STORED, SILENT)
    controller.pause(30e-6)
    assert controller.send(READ + bytes(3))[len(READ) :] == SILENT
    controller.pause(1e-6)
    assert controller.boot() == STORED
