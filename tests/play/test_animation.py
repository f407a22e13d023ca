import runpy
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageSequence

ROOT = Path(__file__).parents[2]


@pytest.mark.thorough
def test_the_readmes_animation_is_what_its_script_draws(tmp_path):
    script = runpy.run_path(str(ROOT / "examples/draw_animation.py"))
    script["main"](tmp_path / "heal.gif")

    def pictures(path):
        """Without the text, which varies with the font library."""
        with Image.open(path) as gif:
            frames = np.array([frame.convert("L") for frame in ImageSequence.Iterator(gif)])
        return frames[:, script["TOP"] : -script["TOP"]] // 64

    np.testing.assert_array_equal(pictures(tmp_path / "heal.gif"), pictures(ROOT / "docs/heal.gif"))
