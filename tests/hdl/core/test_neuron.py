import itertools
import math
from fractions import Fraction

import pytest
from harness import Script, wrapped

from ternfield.hdl.core.neuron import Decay, Neuron, NeuronStages


def decayed(potential, decay):
    return math.trunc(potential * (1 - Fraction(1, 2**decay)))


@pytest.mark.parametrize("speed", [0, 1])
def test_the_decay_rounds_toward_zero(speed, dice):
    olds, script = [*range(-33, 34), *(dice.signed(23) for _ in range(20))], Script()
    for time, (old, decay) in enumerate(itertools.product(olds, range(6))):
        script.give(time, old=old, decay=decay)
        script.expect(time + Decay.latency(speed), decayed=decayed(old, decay))
    script.give(time + 5, old=-1000, discharge=1)
    script.expect(time + 5 + Decay.latency(speed), decayed=0)
    script.run(Decay(23, speed=speed))


@pytest.mark.parametrize(
    ("speed", "keeps_field", "single_port"), [(0, False, False), (1, False, True), (1, True, False)]
)
def test_neurons_leak_integrate_and_compare(speed, keeps_field, single_port, dice):
    stages, script, time = NeuronStages(speed, keeps_field, keeps_field), Script(), 0
    potentials, fields = [0] * 3, [0] * 3
    sums = [-16, 15, 3]
    script.pulse(time, restart=1)
    for total in sums * keeps_field:
        script.pulse(time := time + 1, keep_sum=1, row_sum=total)
    time += 2
    for sweep in range(52):
        first = sweep in (0, 39) or sweep > 45
        compare, decay = dice.chance(0.8), 5 if sweep < 30 else sweep % 6
        is_change = keeps_field and (sweep % 3 if first else dice.chance()) > 0
        from_minus = is_change and first and sweep % 2
        if first:
            fields = [-total if from_minus else total for total in sums]
        script.give(time, from_minus=from_minus)
        script.pulse(time, restart=1)
        script.give(time, first_sweep=first, decay=decay, compare=compare, is_change=is_change)
        for at, old in enumerate(potentials):
            time += 1 + dice.chance(0.3)
            # Two neurons charge up until they need the potential's top bit.
            field = (-16, 15)[at] if at < 2 and sweep < 30 else dice.signed(5)
            new = field + (0 if first else decayed(old, decay))
            threshold = dice.choice([abs(new), max(abs(new) - 1, 0), dice.bits(9)])
            arrival = time + stages.lead
            script.pulse(time, fetch=1)
            script.pulse(arrival, field=wrapped(field - fields[at] * is_change, 5))
            script.give(arrival + stages.magnitude, inverted_threshold=~threshold)
            # A first sweep reads the rows' sums, where no potential is kept.
            changed = (new < 0) != (old < 0 and not (first and keeps_field))
            script.expect(arrival + stages.potential, updated=1)
            script.expect(arrival + stages.magnitude, magnitude=abs(new), changed=changed)
            strong = compare and abs(new) > threshold
            script.expect(arrival + stages.state, valid=1, potential=new, strong=strong)
            potentials[at], fields[at] = new, field
        time = arrival + stages.state
    neuron = Neuron(stages, count=3, field_bits=5, magnitude_bits=9, single_port=single_port)
    script.run(neuron, otherwise_zero="updated magnitude changed valid")
