import itertools
import math
from fractions import Fraction

import pytest
from cores import operand_of, states_of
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


UNITS = {
    "compact": (NeuronStages(0, False), {}),
    "huge RAM": (NeuronStages(1, False), {"single_port": True}),
    "event-driven": (NeuronStages(1, True, True), {}),
    "spread out": (NeuronStages(1, True, True, 0, 1, True, 1), {}),
    "programmable": (NeuronStages(1, True, True, 1, 1, True), {"thresholds": 3, "recalls": 2}),
}


@pytest.mark.parametrize(("stages", "options"), UNITS.values(), ids=UNITS)
def test_neurons_leak_integrate_and_compare(stages, options, dice):
    count, recalls = options.get("thresholds", 1), options.get("recalls", 1)
    script, time, sums = Script(), 0, [-16, 15, 3]
    potentials, fields = ([[0] * 3 for _ in range(recalls)] for _ in range(2))
    for total in sums * stages.keeps_sum:
        script.pulse(time := time + 1, keep_sum=1, row_sum=total, last_sum=total == sums[-1])
    time += 3
    for sweep, recall in itertools.product(range(52), range(recalls)):
        first, decay = sweep in (0, 39) or sweep > 45, 5 if sweep < 30 else sweep % 6
        is_change = stages.keeps_field and (sweep % 3 if first else dice.chance()) > 0
        from_minus = is_change and first and sweep % 2
        if first:
            fields[recall] = [-total if from_minus else total for total in sums]
        levels = [dice.randint(-1, 1) for _ in range(count + 1)]
        tag = {"recall": recall, "first": first, "is_change": is_change, "from_minus": from_minus}
        script.give(time, decay=decay, levels=levels, sweep=tag)
        for at, old in enumerate(potentials[recall]):
            time += 1 + dice.chance(0.3)
            # Two neurons charge up until they need the potential's top bit.
            is_charging = at < 2 and sweep < 30
            field = (-16, 15)[at] if is_charging else dice.signed(5)
            bias = dice.signed(3) * (stages.biasing and not is_charging)
            held = dice.choice([-1, 0, 0, 1]) * stages.biasing
            new = field + bias + (0 if first else decayed(old, decay))
            near = [abs(new), max(abs(new) - 1, 0), dice.bits(9)]
            thresholds, arrival = sorted(dice.choices(near, k=count)), time + stages.lead
            script.pulse(time, fetch=1, last=at == 2)
            script.pulse(time + stages.decayed, bias=bias)
            script.pulse(arrival, field=wrapped(field - fields[recall][at] * is_change, 5))
            script.give(arrival + stages.potential, held=operand_of([held]))
            script.give(arrival + stages.magnitude, inverted_thresholds=[~t for t in thresholds])

            # A first sweep reads the rows' sums, where no potential is kept.
            changed = (new < 0) != (old < 0 and not (first and stages.keeps_sum)) and not held
            script.expect(arrival + stages.magnitude, magnitude=abs(new), changed=changed)
            sign = -1 if new < 0 else 1
            level = 1 if first else levels[sum(abs(new) > each for each in thresholds)]
            state = states_of([(held or level * sign, held or sign)])
            script.expect(arrival + stages.state, valid=1, potential=new, state=state)
            potentials[recall][at], fields[recall][at] = new, field
        if stages.travels:
            script.give(time + 1, sweep={name: ~value for name, value in tag.items()})
        time = arrival + stages.state + 1
    neuron = Neuron(stages, count=3, field_bits=5, magnitude_bits=9, **options)
    script.run(neuron, otherwise_zero="magnitude changed valid")
