"""Gives a lesson to what `--on` names: the model, the simulated RTL or a board."""

from ternfield.golden.learning.lesson import Lesson, ModelPupil, Outcome
from ternfield.support.progress import Progress, silent


def teach(lesson: Lesson, on: str, baud: int | None = None, progress: Progress = silent) -> Outcome:
    if on == "model":
        return lesson.teach(ModelPupil(), progress)

    # The hardware packages take a while to import, and the model needs none of them.
    from ternfield.host.board import connect
    from ternfield.host.pupil import ChipPupil

    from . import rtl

    if on == "rtl":
        return rtl.teach(lesson, progress=progress)
    with connect(on, baud=baud) as board:
        return lesson.teach(ChipPupil(board, on), progress)
