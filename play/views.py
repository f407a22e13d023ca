"""What the page is told, as JSON. A picture is a string of `#`, `.` and `?`, row by row."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ternfield.golden import core
from ternfield.golden.network import GAIN_STEPS, MAX_DECAY, MAX_GAIN, Network, Recall
from ternfield.golden.report.naming import identify
from ternfield.host.pictures import pixels_across
from ternfield.support.errors import InputError
from ternfield.support.text import counted, printable

from . import lessons, overload
from .memory import Memory, State

Json = dict[str, Any]

MAX_NAME = 40
_CHARACTERS = ".?#"
"""For −1, 0 and +1."""
_SHOWN_AT_EACH_END = 30
"""Of the stored patterns."""


def from_text(text: object, pixels: int) -> NDArray[np.int8]:
    if not isinstance(text, str) or len(text) != pixels or not set(text) <= set(_CHARACTERS):
        raise InputError(f"a picture must be a string of {pixels} characters, each #, . or ?")
    return np.array([_CHARACTERS.index(character) - 1 for character in text], np.int8)


def to_text(picture: NDArray[np.int8]) -> str:
    return np.frombuffer(_CHARACTERS.encode(), np.uint8)[picture + 1].tobytes().decode()


def describe(memory: Memory) -> Json:
    state = memory.state
    network, count = state.network, len(state.network.names)
    dynamics = network.dynamics
    hidden = f" ({len(network.hidden_cue)} hidden)" if len(network.hidden_cue) else ""
    facts = [f"{network.neurons} neurons{hidden}", f"{network.bits}-bit weights"]
    if network.classes:
        facts.append(f"{len(network.classes.labels)} classes")
    shown = [at for at in range(count) if min(at, count - 1 - at) < _SHOWN_AT_EACH_END]
    patterns = () if network.patterns is None else network.patterns[shown]
    return {
        "facts": ", ".join(facts),
        "chip": memory.chip and memory.chip.title,
        "pixels": network.visible,
        "across": pixels_across(network.shape),
        "count": count,
        "stored": [
            {"name": printable(network.names[at], MAX_NAME), "picture": to_text(pattern)}
            for at, pattern in zip(shown, patterns, strict=True)
        ],
        "obstacle": lessons.obstacle(network),
        "decay": {"value": dynamics.decay, "min": 0, "max": MAX_DECAY, "step": 1},
        "gain": {
            "value": dynamics.gain,
            "min": 1 / GAIN_STEPS,
            "max": MAX_GAIN,
            "step": 1 / GAIN_STEPS,
        },
        "threshold": dynamics.threshold,
        "overload": _overload(state),
    }


def recalls(network: Network, cue: NDArray[np.int8]) -> list[Json]:
    """With the network's own neuron first, and then the three-state and the two-state one."""
    transfers = dict.fromkeys([network.dynamics.transfer, *overload.TRANSFERS])
    each = (replace(network.dynamics, transfer=transfer) for transfer in transfers)
    return [_recall(replace(network, dynamics=dynamics), cue) for dynamics in each]


def comparison(chip: Recall, model: Recall) -> Json:
    assert chip.cycles is not None
    fields = ("pattern", "state", "settled", "sweeps", "label", "doubtful")
    return {
        "same": all(np.array_equal(getattr(chip, key), getattr(model, key)) for key in fields),
        "cycles": int(chip.cycles[0]),
    }


def _recall(network: Network, cue: NDArray[np.int8]) -> Json:
    """Frames hold every neuron, with the hidden ones last. The first frame is the cue."""
    whole = network.whole_cues(cue)
    start = to_text(whole[0])
    frames = [{"answer": start, "state": start}]
    for sweep in core.trace(network, cue):
        answer = np.where(sweep.potential < 0, np.int8(-1), np.int8(1))
        frames.append({"answer": to_text(answer[0]), "state": to_text(sweep.state[0])})
    last = Recall(answer, sweep.state, sweep.settled, np.array([len(frames) - 1]))
    result = network.visible_results(last, whole)
    return {"transfer": network.dynamics.transfer, "frames": frames, **_verdict(network, result)}


def _verdict(network: Network, result: Recall) -> Json:
    (match,) = identify(network, result)
    name = printable(match.name or "", MAX_NAME)
    sweeps = counted(int(result.sweeps[0]), "sweep")
    off = f"{counted(match.distance, 'pixel')} from {name}" if match.distance else name
    if result.doubtful is not None and result.doubtful[0]:
        return {"mood": "doubtful", "verdict": f"{name}, but doubtful", "detail": f"after {sweeps}"}
    mood, verdict, detail = {
        "stored": ("good", name, f"exact, after {sweeps}"),
        "labelled": ("good", name, f"the label, after {sweeps}"),
        "unknown": ("good", "settled", f"after {sweeps}"),
        "inverted": ("doubtful", f"{name}, inverted", f"after {sweeps}"),
        "spurious": ("bad", "a false memory", f"{off}, after {sweeps}"),
        "unsettled": ("bad", "unsettled", f"{off}, " * bool(off) + f"after {sweeps}"),
    }[match.kind]
    return {"mood": mood, "verdict": verdict, "detail": detail}


def _overload(state: State) -> Json:
    curve, stride = state.curve, overload.stride(state.network.visible)
    return {
        "stride": stride,
        "curve": [{"patterns": point.patterns, **point.exact} for point in curve],
        "collapsed": bool(curve) and curve[-1].collapsed,
        "summary": _summary(state) if curve else "",
    }


def _summary(state: State) -> str:
    three, two = (overload.held(state.curve, transfer) for transfer in overload.TRANSFERS)
    now = state.curve[-1].patterns
    if three == two == now:
        return f"Both neurons hold {counted(now, 'pattern')}."
    holds = f"still holds all {now}" if three == now else f"held {three}"
    times = f", which is about {three / two:.1f} times as many" if three > two > 0 else ""
    return (
        f"The two-state neuron held {counted(two, 'pattern')}. The three-state one {holds}{times}."
    )
