"""Draws the README's animation from the bit-exact model: python examples/draw_animation.py F.gif"""

import sys
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
from PIL import Image, ImageDraw, ImageFont

import ternfield
from ternfield.golden.core import trace

PICTURES = [Path(__file__).parent / "pictures" / f"{name}.png" for name in ("house", "face")]
RANDOM_PATTERNS = 22
"""With the pictures, a fifth as many as there are neurons: too many for two-state ones."""
DOWN, ACROSS, CELL, GAP, TOP = 10, 12, 20, 24, 40
INK, PAPER, AMBER, GRID, QUIET = "#1c2433", "#fbfaf6", "#f0a030", "#888888", "#5d6573"
FONT = ImageFont.truetype(Path(matplotlib.get_data_path()) / "fonts/ttf/DejaVuSans.ttf", 16)
TITLES = "The cue", "Three-state neurons", "Two-state neurons"
TRANSFERS = "inhibit", "sign"


def frame(*panels):
    """Each panel is an answer, the neurons' states and a caption."""
    wide, tall = ACROSS * CELL, DOWN * CELL
    image = Image.new("RGB", (3 * wide + 4 * GAP, tall + 2 * TOP), "white")
    pen = ImageDraw.Draw(image)
    for column, (answer, state, caption) in enumerate(panels):
        left = GAP + column * (wide + GAP)
        pen.text((left + wide / 2, TOP / 2), TITLES[column], INK, FONT, "mm")
        pen.text((left + wide / 2, tall + 1.5 * TOP), caption, QUIET, FONT, "mm")
        for at, pixel in enumerate(answer):
            x, y = left + at % ACROSS * CELL, TOP + at // ACROSS * CELL
            pen.rectangle((x, y, x + CELL, y + CELL), (PAPER, AMBER, INK)[pixel + 1])
            if not state[at]:
                pen.ellipse((x + 7, y + 7, x + CELL - 7, y + CELL - 7), AMBER)
        pen.rectangle((left, TOP, left + wide, TOP + tall), outline=GRID)
    return image


def sweeps(network, transfer, cue, stored):
    """A panel for each sweep."""
    network = replace(network, dynamics=ternfield.Dynamics(transfer=transfer))
    for sweep in trace(network, cue):
        answer = np.where(sweep.potential[0] < 0, -1, 1)
        wrong = np.count_nonzero(answer != stored)
        yield answer, sweep.state[0], f"wrong pixels: {wrong}" if wrong else "healed"


def scene(network, stored, cue, damage):
    """Frames and their milliseconds: the damage is done row by row, and then both networks run."""
    blank = np.full_like(cue, -1)
    waiting = [(blank, blank, "")] * 2
    yield frame((stored, stored, "a stored picture"), *waiting), 700
    for row in range(2, DOWN + 1, 2):
        partly = np.concatenate([cue[: row * ACROSS], stored[row * ACROSS :]])
        yield frame((partly, partly, damage), *waiting), 500 if row == DOWN else 80
    runs = [list(sweeps(network, transfer, cue, stored)) for transfer in TRANSFERS]
    count = max(map(len, runs))
    for at in range(count):
        panels = (run[min(at, len(run) - 1)] for run in runs)
        yield (
            frame((cue, cue, damage), *panels),
            1800 if at == count - 1 else max(350 - 30 * at, 80),
        )


def main(path):
    pictures = ternfield.read_patterns(PICTURES, (DOWN, ACROSS)).values.reshape(len(PICTURES), -1)
    random = np.random.default_rng(0).choice([-1, 1], (RANDOM_PATTERNS, DOWN * ACROSS))
    network = ternfield.learn(np.vstack([pictures, random]), rule="hebb")
    house, face = pictures
    covered = np.where(np.arange(face.size) % ACROSS < 8, face, 0)
    scenes = [
        (house, ternfield.flip(house, 0.2, seed=0), "a fifth flipped"),
        (face, covered, "a third unknown"),
    ]
    frames, times = zip(*(step for each in scenes for step in scene(network, *each)), strict=True)
    frames[0].save(path, save_all=True, append_images=frames[1:], duration=times, loop=0)


if __name__ == "__main__":
    main(*sys.argv[1:2] or ["heal.gif"])
