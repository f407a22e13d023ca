import pytest
from harness import Script, pack

from ternfield.hdl.learning.update import TileUpdate


@pytest.mark.parametrize(("rows", "columns", "bits"), [(1, 1, 2), (3, 6, 8), (4, 2, 5)])
def test_weak_rows_move_by_one_but_for_the_diagonal_and_the_ends(rows, columns, bits, dice):
    script, time = Script(), 0
    for width in range(2, bits + 1):
        low, high = -(1 << width - 1), (1 << width - 1) - 1
        script.give(time, bits=width)
        time += 2
        for _ in range(20):
            weak, y, x = ([dice.chance() for _ in range(count)] for count in (rows, rows, columns))
            offset = dice.randint(-rows - 1, columns + 1)
            old = [[dice.between(low, high) for _ in x] for _ in y]
            new = [
                min(max(weight + weak[i] * (j - i != offset) * (-1) ** (y[i] + x[j]), low), high)
                for i, row in enumerate(old)
                for j, weight in enumerate(row)
            ]
            script.give(time - 1, offset=offset)
            script.give(time, weak=pack(weak), row_negative=pack(y), column_negative=pack(x))
            script.give(time, weights=pack([weight for row in old for weight in row], bits))
            script.expect(time + TileUpdate.LATENCY, updated=pack(new, bits))
            time += 1
    script.run(TileUpdate(neurons=16, rows=rows, columns=columns, bits=bits))
