"""The threshold: fixed, or gain × mean |potential| of the previous sweep."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ternfield.golden.network import GAIN_STEPS
from ternfield.hdl.parts.pipeline import delayed, staged, tree_depth, tree_sum
from ternfield.hdl.registers import GAIN_BITS, THRESHOLD_BITS

_GAIN_FRACTION_BITS = GAIN_STEPS.bit_length() - 1


class Threshold(wiring.Component):
    """Sums a sweep's magnitudes, then divides by the neuron count, one bit per clock.

    Each bit of the mean is multiplied by the gain as it appears, so the gain costs no time.

    Args:
        neurons, units: the most magnitudes in a sweep, and in one clock.
        largest: the largest magnitude.

    Members:
        count: the neurons in use.
        fixed, setting: `setting` is the threshold itself, or else the gain in sixteenths.
        clear: hold between recalls. It drops what a reset has left in the adder tree.
        magnitudes: |potential| from each neuron unit; 0 between neurons.
        last: these are the sweep's last magnitudes. The threshold follows `latency` clocks later.
        inverted: the threshold with its bits inverted, as the comparator needs it. It is clipped
            to the width of a magnitude, which no comparison can tell from a larger one.
    """

    def __init__(self, *, neurons: int, units: int, largest: int) -> None:
        self._neurons, self._units, self._largest = neurons, units, largest
        super().__init__(
            {
                "count": In(range(neurons + 1)),
                "fixed": In(1),
                "setting": In(THRESHOLD_BITS),
                "magnitudes": In(data.ArrayLayout(largest.bit_length(), units)),
                "clear": In(1),
                "last": In(1),
                "inverted": Out(largest.bit_length()),
            }
        )

    @staticmethod
    def latency(units: int, largest: int) -> int:
        dividing = 1 + largest.bit_length()  # One clock loads the divider.
        multiplying = clipping = 1
        return _summing(units) + dividing + multiplying + clipping

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = len(self.inverted)

        total = Signal(range(self._neurons * self._largest + 1))
        summed = delayed(m, self.last, "summed", _summing(self._units))
        restart = summed | self.clear & (self._units > 1)
        m.d.sync += total.eq(Mux(restart, 0, total + tree_sum(m, list(self.magnitudes))))

        # The mean fits `bits` bits, so the rest of the total starts out as the remainder.
        dividend = Signal(bits, reset_less=True)
        remainder = Signal(range(self._neurons), reset_less=True)
        partial = Cat(dividend[-1], remainder)
        difference = partial - self.count
        fits = ~difference[-1]
        m.d.sync += [
            dividend.eq(Mux(summed, total, dividend << 1)),
            remainder.eq(Mux(summed, total[bits:], Mux(fits, difference, partial))),
        ]
        steps_left = Signal(range(bits + 1))
        dividing = Signal()
        m.d.sync += dividing.eq(steps_left != 0)
        with m.If(summed):
            m.d.sync += steps_left.eq(bits)
        with m.Elif(steps_left != 0):
            m.d.sync += steps_left.eq(steps_left - 1)

        addend = staged(m, Mux(fits, self.setting[:GAIN_BITS], 0), "addend")
        product = Signal(bits + GAIN_BITS, reset_less=True)
        with m.If(summed):
            m.d.sync += product.eq(0)
        with m.Elif(dividing):
            m.d.sync += product.eq((product << 1) + addend)

        too_large = Mux(
            self.fixed,
            staged(m, self.setting[bits:].any(), "fixed_too_large"),
            product[_GAIN_FRACTION_BITS + bits :].any(),
        )
        exact = Mux(self.fixed, self.setting, product[_GAIN_FRACTION_BITS:])
        m.d.sync += self.inverted.eq(Mux(too_large, 0, ~exact))
        return m


def _summing(units: int) -> int:
    return tree_depth(units) + 1
