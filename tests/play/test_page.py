"""The page in headless Chromium, served by the real command."""

import contextlib
import threading
from dataclasses import replace

import numpy as np
import pytest
from browser import Page, chromium, playing
from selenium.webdriver import ActionChains, Keys

import ternfield
from ternfield.golden.core import trace
from ternfield.hdl.geometry import Geometry
from ternfield.play.memory import built_in
from ternfield.sim.server import Socket, serve
from ternfield.sim.virtual_board import VirtualBoard

pytestmark = [pytest.mark.thorough, pytest.mark.needs("chromium-driver")]

TAG = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def driver():
    with chromium() as driver:
        # The page then makes no pauses for effect.
        calm = {"name": "prefers-reduced-motion", "value": "reduce"}
        driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [calm]})
        yield driver


@pytest.fixture
def open_page(driver, tmp_path):
    """Any error in the console fails the test."""
    with contextlib.ExitStack() as stack:

        def open_page(network=None, *flags, across=12):
            if network:
                ternfield.save_network(network, tmp_path / "net.npz")
                flags = (tmp_path / "net.npz", *flags)
            url = stack.enter_context(playing(*flags))
            return Page(driver, url, network.visible if network else 120, across)

        yield open_page
        driver.get("about:blank")
        assert driver.get_log("browser") == []


class Cable(Socket):
    pulled = retired = False

    def receive(self, wait):
        data = super().receive(wait)
        if self.retired:
            raise EOFError
        if self.pulled and self._host:
            self._host.close()
            self._host = None
        return b"" if self.pulled else data


@pytest.fixture
def cable():
    """It leads to a virtual board that can learn."""
    board, cable = VirtualBoard(Geometry(24, 8, learning=True)), Cable()

    def run():
        with contextlib.suppress(EOFError):
            serve(board, cable)

    threading.Thread(target=run, daemon=True).start()
    yield cable
    cable.retired = True


def with_dynamics(network, **changes):
    return replace(network, dynamics=replace(network.dynamics, **changes))


def assert_shows_the_model(page, network):
    cue = page.cue()
    for transfer in ("inhibit", "sign"):
        expected = ternfield.recall(with_dynamics(network, transfer=transfer), cue)
        answer, dotted = page.result(transfer)
        np.testing.assert_array_equal(answer, expected.pattern[0])
        np.testing.assert_array_equal(dotted, expected.state[0])


def teach_a_drawing(page, network):
    """Returns the network that `ternfield.learn` makes of the same drawing."""
    page.click("#clear")
    page.stroke((1, 0), (1, 3), (4, 3), pointer="touch")
    drawing = np.full(network.shape, -1)
    drawing[:4, 1] = drawing[3, 1:5] = 1
    np.testing.assert_array_equal(page.cue(), drawing.ravel())
    assert page.texts(".verdict")[0] != TAG
    page.type("#name", TAG, Keys.ENTER)
    taught = ternfield.learn([drawing], network=network, names=[TAG])
    taught = replace(taught, dynamics=network.dynamics)
    page.stroke((5, 0))
    assert_shows_the_model(page, taught)
    assert page.texts(".verdict")[0] == page.texts(".thumbnail span")[-1] == TAG
    assert page.texts("main img, #notice img") == []
    return taught


def test_on_the_model(open_page):
    page, network = open_page(), built_in()
    assert page.texts(".verdict") == ["heart", "heart"]
    assert (page.cue() != network.patterns[0]).any(), "it opens on a damaged picture"

    page.click(".thumbnail[title=fish]")
    page.stroke((0, 0), (11, 0))
    page.click("#cover")
    cue = network.patterns[network.names.index("fish")].reshape(10, 12).copy()
    cue[0], cue[:, 6:] = 1, 0
    np.testing.assert_array_equal(page.cue(), cue.ravel())
    assert_shows_the_model(page, network)

    for _ in ("the cue", "sweep 1", "sweep 2"):
        page.click("#step")
    _, second, *_ = trace(network, cue)
    assert not second.state.all()
    np.testing.assert_array_equal(page.result("inhibit")[1], second.state[0])
    page.type("#sweep", Keys.END, Keys.LEFT, Keys.LEFT)
    page.click("#play")
    page.wait_for(".result[data-transfer=inhibit][data-mood=good]")

    page.type("#decay", Keys.LEFT)
    page.type("#gain", Keys.RIGHT, Keys.RIGHT)
    network = with_dynamics(network, decay=2, gain=1.125)
    assert_shows_the_model(page, network)

    taught = teach_a_drawing(page, network)
    page.click("#fill")
    assert "times as many" in page.find("#summary").text
    assert len(page.texts("#chart circle")) == len(page.texts(".thumbnail")) // 4 * 2
    page.click("#restore")
    assert_shows_the_model(page, taught)
    page.click("#forget")
    assert page.texts(".thumbnail span") == list(network.names)


def test_on_a_virtual_board_whose_cable_is_pulled(cable, open_page):
    patterns = np.random.default_rng(0).choice([-1, 1], (2, 4, 6))
    network = ternfield.learn(patterns, rule="margin")
    page = open_page(network, "--on", cable.port, across=6)
    taught = teach_a_drawing(page, network)
    assert f"on the board on {cable.port}" in page.texts("#notice")[0]
    assert "is the same on the board" in page.find("#chip").text

    cable.pulled = True
    page.click("#noise")
    assert "check the cable" in page.find("#chip[data-mood=bad]").text
    assert_shows_the_model(page, taught)
    cable.pulled = False
    page.wait_for("#chip[data-mood=good]")
    assert "clock cycles" in page.find("#chip").text


def test_doubt_and_the_keyboard_on_flat_patterns_with_classes(open_page, labelling_network):
    network, _ = labelling_network
    page = open_page(network, across=4)
    assert not page.find("#teach").is_displayed() and "classes" in page.find("#obstacle").text
    page.type("#cue", Keys.UP, Keys.SPACE, Keys.SHIFT + Keys.LEFT + Keys.DOWN)
    assert np.flatnonzero(page.cue() == 1).tolist() == [1, 2, 5]
    assert_shows_the_model(page, network)
    page.type("[name=brush]", Keys.LEFT)
    page.stroke((0, 0), (3, 0), (3, 1), (0, 1), (0, 2), (3, 2))
    result = ternfield.recall(network, page.cue())
    assert not page.cue().any() and result.doubtful[0]
    assert page.texts(".verdict")[0] == f"{result.label[0]}, but doubtful"


def test_every_control_has_a_label_and_is_reached_by_tab_at_a_phones_width(open_page, driver):
    page = open_page()
    page.click("#random")
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
    driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        assert driver.execute_script("return document.documentElement.scrollWidth") <= 360
        # The arrow keys reach the other brushes.
        selector = "a, button, input:not([type=radio]), :checked, #cue"
        controls = driver.find_elements("css selector", selector)
        driver.execute_script(
            "arguments[0].focus(); window.reached = [arguments[0]];"
            "addEventListener('focusin', (event) => reached.push(event.target))",
            controls[0],
        )
        ActionChains(driver, 0).send_keys(Keys.TAB * (len(controls) - 1)).perform()
        assert driver.execute_script("return reached") == controls
        for control in controls + driver.find_elements("name", "brush"):
            assert control.accessible_name, control.get_attribute("outerHTML")
    finally:
        driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
