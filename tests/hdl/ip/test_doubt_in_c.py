"""The driver's copy of the rule of doubt, against the model's, on both sides of each limit."""

from dataclasses import replace

import numpy as np
import pytest

from ternfield.golden.classes import Classes, DoubtLimits, label_codes
from ternfield.golden.network import Network
from ternfield.hdl import registers
from ternfield.hdl.designs import Export
from ternfield.hdl.geometry import Geometry
from ternfield.hdl.ip import package
from ternfield.support.tools import run_tool

VISIBLE, LABEL_NEURONS, CUES = 150, 17, 3000
PROGRAM = r"""
#include <stdio.h>
#include <string.h>
#include "net_driver.c"
#include "net_network.c"

int main(void)
{
    /* Like an older package's network, whose codes are an array of their own. */
    int8_t codes[3 * 17];
    struct ternfield_network older = net_network;
    older.label_codes = memcpy(codes, net_network.label_codes, sizeof codes);

    uint32_t words[2][WORDS(BLOCK_NEURONS)];
    struct ternfield_result now, then;
    for (FILE *file = fopen("words", "rb"); fread(words, sizeof words, 1, file);) {
        classify(&net_network, words[0], words[1], &now);
        classify(&older, words[0], words[1], &then);
        printf("%u %u %d %d\n", now.doubtful, then.doubtful, now.label_index, then.label_index);
    }
}
"""


@pytest.mark.parametrize("limits", [DoubtLimits(4, 9), DoubtLimits(0, 130)])
def test_the_driver_doubts_what_the_model_doubts(tmp_path, monkeypatch, limits):
    random, neurons = np.random.default_rng(0), VISIBLE + LABEL_NEURONS
    classes = Classes([0, 1, 2], label_codes(3, LABEL_NEURONS), doubt_limits=limits)
    weights, hidden_cue = np.zeros((neurons, neurons), np.int8), np.zeros(LABEL_NEURONS, np.int8)
    network = Network(weights, hidden_cue=hidden_cue, classes=classes)

    def some(most, width):
        return random.random((CUES, width)) < most * random.random((CUES, 1)) ** 2

    pictures = random.choice(np.int8([-1, 1]), (CUES, VISIBLE))
    cues = np.where(some(1.1, VISIBLE), 0, np.where(some(1, VISIBLE), -pictures, pictures))
    codes = random.choice(classes.codes, CUES)
    signs = np.hstack([pictures, np.where(some(0.4, LABEL_NEURONS), -codes, codes)])
    evidence = classes.evidence(cues, signs)
    older = replace(classes, doubt_limits=None)
    expected = np.column_stack([evidence.doubtful(c.limits(VISIBLE)) for c in (classes, older)])
    assert all(0.1 < share < 0.9 for share in expected.mean(axis=0))

    monkeypatch.setattr(package, "to_verilog", lambda *_, **__: "")  # slow, and not needed here
    export = Export(Geometry(neurons, 4, 1), network=network, interface="axi", module="net")
    package.write_package(tmp_path, package.package_files(export))
    np.hstack([*map(registers.cue_words, (network.whole_cues(cues), signs))]).tofile(
        tmp_path / "words"
    )
    (tmp_path / "main.c").write_text(PROGRAM)
    run_tool(["gcc", "-std=c99", "main.c"], tmp_path)
    printed = run_tool([tmp_path / "a.out"], tmp_path).splitlines()
    nearest = (signs[:, VISIBLE:].astype(int) @ classes.codes.T).argmax(axis=1)
    assert np.array_equal(np.loadtxt(printed), np.column_stack([expected, nearest, nearest]))
