"""The time from a stroke on the page to the frame that shows its recall, on the model.

It needs Chromium and its driver: python benchmarks/play.py
"""

import os
import platform
import sys
import tempfile
from pathlib import Path

import numpy as np

import ternfield

sys.path.append(str(Path(__file__).parents[1] / "tests" / "play"))
from browser import Page, chromium, playing

SIDE, STROKES = 16, 100
STOPWATCH = """
window.times = [];
const main = document.querySelector("main");
let began = null;
addEventListener("pointerdown", (event) => { began = event.timeStamp; }, true);
new MutationObserver(() => {
  if (main.ariaBusy === "true") return;
  const since = began;
  requestAnimationFrame(() => setTimeout(() => {
    times.push(performance.now() - since);
    main.dataset.timed = times.length;
  }));
}).observe(main, { attributeFilter: ["aria-busy"] });"""


def milliseconds(driver, network: ternfield.Network) -> list[float]:
    """Each stroke inks one more blank pixel, so the cue gets worse and the recalls longer."""
    with tempfile.TemporaryDirectory() as folder:
        ternfield.save_network(network, path := Path(folder) / "network.npz")
        with playing(path) as url:
            page = Page(driver, url, network.visible, SIDE)
            blank = np.random.default_rng(0).permutation(np.flatnonzero(page.cue() < 0))
            driver.execute_script(STOPWATCH)
            for count, pixel in enumerate(blank[:STROKES].tolist(), 1):
                page.stroke((pixel % SIDE, pixel // SIDE))
                page.wait_for(f"[data-timed='{count}']")
            return driver.execute_script("return times")


def main() -> None:
    patterns = np.random.default_rng(0).choice([-1, 1], (51, SIDE, SIDE))
    networks = {
        "20 patterns, by `train`": ternfield.train(patterns[:20]),
        "51 patterns, by Hebb's rule": ternfield.learn(patterns),
    }
    with chromium() as driver:
        browser = driver.capabilities["browserVersion"]
        print(f"{platform.machine()}, {os.cpu_count()} cores, Chromium {browser}\n")
        print(
            f"| {SIDE} × {SIDE} | Strokes | Median, ms | 95%, ms | Longest, ms |\n"
            + "|---" * 5
            + "|"
        )
        for title, network in networks.items():
            times = milliseconds(driver, network)
            cells = " | ".join(f"{time:.0f}" for time in np.percentile(times, [50, 95, 100]))
            print(f"| {title} | {len(times)} | {cells} |")
    print(f"\nLoad average: {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
