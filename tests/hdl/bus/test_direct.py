import itertools

from harness import simulate

from ternfield.hdl.bus.direct import CueSource


def test_the_engine_is_wired_to_one_side_alone(dice):
    @simulate(CueSource())
    async def _(dut, clock):
        for direct in (0, 1, 0):
            dut.set(wants_direct=direct, result={"valid": 0})
            await clock()
            for valid, ready, other_ready, pause in itertools.product((0, 1), repeat=4):
                used, unused = (dut.stream_result, dut.direct_result)[:: -1 if direct else 1]
                word = dice.getrandbits(33)
                dut.set(pause=pause, result={"valid": valid, "payload": word}, cue={"ready": ready})
                dut.stream_cue.set(valid=valid, payload=word)
                used.ready, unused.ready = ready, other_ready
                assert (used.valid, unused.valid, int(used.payload)) == (valid, 0, word)
                dut.expect(direct=direct, hold=pause and not direct, result={"ready": ready})
                dut.expect(drained=(pause or direct) and not valid, direct_cue={"ready": direct})
                dut.expect(cue={"valid": valid > direct}, stream_cue={"ready": ready > direct})
                assert direct or int(dut.cue.payload) == word


def test_the_side_changes_only_between_recalls():
    @simulate(CueSource())
    async def _(dut, clock):
        for wanted in (1, 0):
            dut.wants_direct = wanted
            for busy, valid in ((1, 0), (0, 1)):
                dut.set(busy=busy, result={"valid": valid})
                await clock()
                dut.expect(direct=not wanted, hold=wanted, drained=0, direct_cue={"ready": 0})
            dut.result.valid = 0
            dut.expect(drained=1)
            await clock()
            dut.expect(direct=wanted)


def test_one_word_of_a_direct_cue_can_wait(dice):
    @simulate(CueSource())
    async def _(dut, clock):
        dut.set(loaded=1, wants_direct=1, direct_cue={"valid": 1})
        await clock()
        dut.expect(cue_open=0, cue={"valid": 0})
        for last in (0, 0, 1):
            word = {"data": dice.getrandbits(32), "last": last}
            dut.set(wants_direct=1, direct_cue={"payload": word}, cue={"ready": last})
            await clock()
            dut.set(direct_cue={"payload": {"data": 0, "last": not last}}, cue={"ready": 0})
            for wanted in (1, 0):
                dut.wants_direct = wanted
                await clock()
                dut.expect(cue={"valid": 1, "payload": word}, direct_cue={"ready": 0})
                dut.expect(cue_open=not last, drained=0, direct=1)
            dut.set(wants_direct=1, direct_cue={"valid": 0}, cue={"ready": 1})
            await clock(2)
            dut.expect(cue={"valid": 0}, cue_open=not last, drained=1)
            dut.direct_cue.valid = 1


def test_a_word_that_a_load_overtakes_is_forgotten():
    @simulate(CueSource())
    async def _(dut, clock):
        dut.set(loaded=1, wants_direct=1, direct_cue={"valid": 1})
        await clock(2)
        dut.expect(cue_open=1, drained=0)
        dut.set(loaded=0, direct_cue={"valid": 0})
        await clock()
        dut.expect(cue_open=0, drained=1, cue={"valid": 0})
