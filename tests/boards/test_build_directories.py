"""Building, patching and flashing, down to what the bitstream does."""

import gzip
import hashlib
import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from apycula import bslib

import ternfield
from ternfield.boards import readback
from ternfield.boards.catalog import BOARDS
from ternfield.boards.families import FAMILIES, ecp5_netlist, ice40
from ternfield.boards.families.family import tool
from ternfield.boards.manifest import NEEDS_NO_RAM_HOLD, format_version, read_build, write_build
from ternfield.boards.patch import with_network
from ternfield.boards.plan import plan_build
from ternfield.boards.ram_map import bit_rows, placeholder_image
from ternfield.boards.toolchain import DoesNotFit, Flow
from ternfield.cli.main import main
from ternfield.hdl.loader.flash_boot import flash_image
from ternfield.hdl.loader.image import memory_image
from ternfield.support.tools import run_tool

PRESETS = [(board, preset) for board in BOARDS for preset in BOARDS[board].presets]
BITSTREAM_LEVEL, NETLIST_LEVEL = "the bitstream itself", "the synthesised netlist"


def save(folder, network):
    ternfield.save_network(network, folder / "net.npz")
    return str(folder / "net.npz")


def build(capsys, folder, board, *flags):
    assert main(["build", "--board", board, "-o", str(folder), "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


def error(capsys, *words):
    assert main([str(word) for word in words]) == 1
    return capsys.readouterr().err.splitlines()[-1]


def verify(capsys, network_file, directory):
    capsys.readouterr()
    status = main(["verify", str(network_file), "--build", str(directory)])
    out, err = capsys.readouterr()
    assert status == 0, err
    return out


def check_build_and_patch(capsys, directory, first, second):
    """The build holds the first network, and then only the second. Returns what verify says."""
    work = directory.parent
    assert "holds the network from reset" in verify(capsys, save(work, first), directory)
    assert main(["patch", str(directory), save(work, second), "-o", str(work / "patched")]) == 0
    said = verify(capsys, save(work, second), work / "patched")
    line = error(capsys, "verify", save(work, first), "--build", work / "patched")
    assert "holds another network" in line or "it needs a build" in line
    return said


def with_own_neuron(network, levels):
    dynamics = replace(network.dynamics, transfer=ternfield.Table(levels, [0.5, 1.5]), hold=True)
    return replace(network, dynamics=dynamics, bias=network.weights[levels[0]])


def reseal(directory, bitstream):
    """Put in another bitstream, as a faulty build or patch would have."""
    manifest, path = read_build(directory)
    path.write_bytes(bitstream)
    text = (directory / "manifest.json").read_text()
    digest = hashlib.sha256(bitstream).hexdigest()
    (directory / "manifest.json").write_text(text.replace(manifest.sha256, digest))


def check_that_the_ram_is_the_bitstreams(capsys, directory, network):
    manifest, path = read_build(directory)
    family, name = FAMILIES[manifest.family], manifest.ram_locations[0]["name"]
    block = family.read_blocks(path.read_bytes(), manifest.device)[name].copy()
    block[0, manifest.ram_locations[0]["columns"][0]] ^= 1
    reseal(directory, family.write_blocks(path.read_bytes(), {name: block}, manifest.device))
    line = error(capsys, "verify", save(directory.parent, network), "--build", directory)
    assert "missing or damaged" in line


def check_that_a_leftover_placeholder_is_noticed(capsys, directory, network):
    """In a block that the manifest does not list, as when nextpnr splits one in two."""
    manifest, path = read_build(directory)
    family, good = FAMILIES[manifest.family], path.read_bytes()
    listed = {location["name"] for location in manifest.ram_locations}
    name = min(family.read_blocks(good, manifest.device).keys() - listed)
    copy = bit_rows(placeholder_image(manifest.geometry)[0], manifest.ram_width)
    reseal(directory, family.write_blocks(good, {name: copy}, manifest.device))
    file, refused = save(directory.parent, network), directory.parent / "refused"
    for words in (
        ["verify", file, "--build", directory],
        ["patch", directory, file, "-o", refused],
    ):
        assert f"block RAM {name} still holds the random placeholder" in error(capsys, *words)
    assert not refused.exists()
    reseal(directory, good)


def check_that_no_ecp5_ram_is_reset(directory):
    """Logic that was mapped onto that input has failed on silicon."""
    cells = json.loads(gzip.decompress((directory / "netlist.json.gz").read_bytes()))["cells"]
    rams = [cell["connections"] for cell in cells.values() if cell["type"] == "DP16KD"]
    assert rams and all(ram["RSTA"] == ram["RSTB"] == ["0"] for ram in rams)


def check_that_nextpnr_times_every_gowin_cell(directory):
    cells = json.loads(gzip.decompress((directory / "netlist.json.gz").read_bytes()))["cells"]
    kinds = {cell["type"] for cell in cells.values()}
    assert "LUT4" in kinds and not any(re.match("LUT[123]|[SD]P|RAM16", kind) for kind in kinds)


def check_that_the_gowin_fmax_is_at_most_nextpnrs(directory):
    """Its own figure covers fewer paths, by the same delays."""
    log = (directory / "place-and-route.log").read_text()
    theirs = float(re.findall(r"Max frequency .*: ([\d.]+) MHz", log)[-1])
    assert 0.7 * theirs < read_build(directory)[0].fmax_mhz <= theirs


@pytest.mark.slow
@pytest.mark.needs("fpga-icestorm")
def test_a_bitstream_whose_pll_has_its_own_pad(tmp_path, capsys, random_network):
    """The iCEBreaker's has. Its presets all use SPRAM, so they never reach this level."""
    network, directory = save(tmp_path, random_network(1, 8)[0]), tmp_path / "build"
    sizes = ["--neurons", "8", "--lanes", "2", "--slices", "1"]
    build(capsys, directory, "icebreaker", "--weights", network, *sizes)
    assert BITSTREAM_LEVEL in verify(capsys, network, directory)


@pytest.mark.thorough
@pytest.mark.needs("fpga-icestorm")
def test_an_ice40_build_recalls_like_the_model(tmp_path, capsys, monkeypatch, random_network):
    (old, _), directory = random_network(1, 16), tmp_path / "build"
    report = build(capsys, directory, "icestick", "--weights", save(tmp_path, old))
    assert (report["neurons"], report["bits"], report["lanes"]) == (16, 4, 1)
    assert 84 == report["clock_mhz"] <= report["fmax_mhz"] and Path(report["bitstream"]).is_file()
    assert 0 < report["utilization"]["logic_cells"]["used"] <= 1280
    assert BITSTREAM_LEVEL in verify(capsys, save(tmp_path, old), directory)

    monkeypatch.setattr(readback, "_icebox", lambda: None)
    new, _ = random_network(7, 15, transfer="reverse", gain=1.5, decay=2, max_sweeps=5)
    assert NETLIST_LEVEL in check_build_and_patch(capsys, directory, old, new)
    check_that_a_leftover_placeholder_is_noticed(capsys, directory, old)
    check_that_the_ram_is_the_bitstreams(capsys, directory, old)
    (directory / "netlist.json.gz").write_bytes(b"")
    assert "changed since" in error(capsys, "verify", save(tmp_path, old), "--build", directory)


@pytest.mark.thorough
@pytest.mark.needs("fpga-icestorm")
def test_a_version_1_directory_still_patches_to_the_same_bytes(
    stored, tmp_path, capsys, monkeypatch
):
    dynamics = ternfield.Dynamics(transfer="reverse", gain=1.5, decay=2, max_sweeps=5)
    weights = np.arange(225).reshape(15, 15) * 7 % 16 - 8
    network, patched = (
        save(tmp_path, ternfield.Network(weights, dynamics=dynamics)),
        tmp_path / "new",
    )
    assert main(["patch", str(stored), network, "-o", str(patched)]) == 0
    for name, by_the_first_release in {
        "ternfield.bin": "490e1f11e9b8bb8fb0f4e66ab0cf064bba717501b874972e56dd1afddf4bba7d",
        "manifest.json": "900c0e6887f45373c361f98103512c0b7d04e243dfdcc0d4bf4ca248cb71c780",
    }.items():
        assert hashlib.sha256((patched / name).read_bytes()).hexdigest() == by_the_first_release
    assert BITSTREAM_LEVEL in verify(capsys, network, patched)
    monkeypatch.setattr(readback, "_icebox", lambda: None)
    line = error(capsys, "verify", network, "--build", patched)
    assert "kept no netlist" in line and "build it again, or install" in line


@pytest.mark.thorough
def test_a_version_2_directory_patches_and_verifies(tmp_path, capsys, monkeypatch, random_network):
    shutil.unpack_archive(Path(__file__).parent / "data" / "icestick-v2.zip", tmp_path / "build")
    monkeypatch.setattr(readback, "_icebox", lambda: None)
    network = save(tmp_path, random_network(0, 16)[0])
    assert "is blank, takes the network" in verify(capsys, network, tmp_path / "build")
    assert main(["patch", str(tmp_path / "build"), network, "-o", str(tmp_path / "build")]) == 0
    assert "holds the network from reset" in verify(capsys, network, tmp_path / "build")


@pytest.mark.thorough
def test_a_version_3_directory_takes_another_neuron(tmp_path, capsys, monkeypatch, random_network):
    directory = tmp_path / "build"
    shutil.unpack_archive(Path(__file__).parent / "data" / "hx8k-v3.zip", directory)
    monkeypatch.setattr(readback, "_icebox", lambda: None)
    network = save(tmp_path, with_own_neuron(random_network(0, 8, max_sweeps=3)[0], [0, 1, -1]))
    assert main(["patch", str(directory), network, "-o", str(directory)]) == 0
    assert "holds the network from reset" in verify(capsys, network, directory)
    manifest = read_build(directory)[0]
    assert manifest.format_version == format_version(manifest.geometry) == 3
    assert format_version(replace(manifest.geometry, programmable=False)) == 2


def test_an_event_driven_core_that_does_not_fit_gives_way_to_a_row_tile(
    tmp_path, capsys, monkeypatch
):
    tried = []

    def too_large(plan, *_):
        tried.append(plan.geometry.slices)
        raise DoesNotFit("too large")

    monkeypatch.setattr("ternfield.boards.build._close_timing", too_large)
    for flags in ([], ["--slices", "2"]):
        error(capsys, "build", "--board", "hx8k", "--neurons", "120", "-o", tmp_path, *flags)
    assert [bool(slices) for slices in tried] == [True, False, True]


@pytest.mark.thorough
def test_a_gowin_build_holds_its_weights_and_can_be_patched(tmp_path, capsys, random_network):
    (old, _), (new, _), directory = random_network(1, 12), random_network(2, 9), tmp_path / "build"
    flags = ["--neurons", "12", "--lanes", "2", "--slices", "1", "--weights", save(tmp_path, old)]
    report = build(capsys, directory, "tangnano9k", *flags)
    assert 27 < report["clock_mhz"] <= 0.8 * report["fmax_mhz"]
    check_that_nextpnr_times_every_gowin_cell(directory)
    check_that_the_gowin_fmax_is_at_most_nextpnrs(directory)
    assert NETLIST_LEVEL in check_build_and_patch(capsys, directory, old, new)
    bslib.read_bitstream(tmp_path / "patched" / "ternfield.fs")  # Apicula checks every CRC.
    check_that_a_leftover_placeholder_is_noticed(capsys, directory, old)
    check_that_the_ram_is_the_bitstreams(capsys, directory, old)


@pytest.mark.thorough
def test_an_older_gowin_build_that_pauses_a_ram_verifies_with_a_warning(
    tmp_path, capsys, random_network
):
    directory, network = tmp_path / "build", save(tmp_path, random_network(0, 48, max_sweeps=2)[0])
    shutil.unpack_archive(Path(__file__).parent / "data" / "tangnano9k-v2.zip", directory)
    assert main(["patch", str(directory), network, "-o", str(directory)]) == 0
    assert main(["verify", network, "--build", str(directory)]) == 0
    assert re.search("warning: .* pauses a block RAM.* build it again", capsys.readouterr().err)

    # The same design fails if it claims to be one of today's.
    path, manifest = directory / "netlist.json.gz", read_build(directory)[0]
    netlist = json.loads(gzip.decompress(path.read_bytes())) | {NEEDS_NO_RAM_HOLD: True}
    packed = gzip.compress(json.dumps(netlist).encode(), compresslevel=1)
    resealed = replace(manifest, netlist_sha256=hashlib.sha256(packed).hexdigest())
    write_build(directory, resealed, {path.name: packed})
    assert "model" in error(capsys, "verify", network, "--build", directory)


@pytest.mark.slow
@pytest.mark.parametrize("platform", ["Nano4k", "Nano20k", "OlderNano9k"])
def test_other_gowin_chips_hold_their_weights(tmp_path, capsys, random_network, platform):
    (old, _), (new, _), directory = random_network(1, 24), random_network(2, 20), tmp_path / "build"
    flags = ["--lanes", "12", "--weights", save(tmp_path, old)]
    build(capsys, directory, f"gowin_platforms:{platform}", *flags)
    check_that_nextpnr_times_every_gowin_cell(directory)
    check_build_and_patch(capsys, directory, old, new)


@pytest.mark.slow
@pytest.mark.parametrize(("board", "preset"), PRESETS)
def test_every_preset_passes_verify_after_build_and_after_patch(
    tmp_path, capsys, random_network, board, preset
):
    listed = BOARDS[board].presets[preset]
    first, _ = random_network(1, listed.neurons, min(listed.bits, 4), max_sweeps=4)
    second, _ = random_network(2, listed.neurons, 3, max_sweeps=3, transfer="reverse")
    if listed.programmable:
        first, second = with_own_neuron(first, [1, 0, -1]), with_own_neuron(second, [0, 1, 0])
    flags = ["--preset", preset, "--weights", save(tmp_path, first)]
    assert build(capsys, tmp_path / "build", board, *flags)["clock_mhz"] == listed.mhz
    check_build_and_patch(capsys, tmp_path / "build", first, second)
    if BOARDS[board].family == "ecp5":
        check_that_no_ecp5_ram_is_reset(tmp_path / "build")
    if BOARDS[board].family == "gowin":
        check_that_nextpnr_times_every_gowin_cell(tmp_path / "build")


@pytest.mark.thorough
def test_an_ecp5_build_loads_and_patches_and_equals_a_rebuild(
    tmp_path, capsys, monkeypatch, random_network
):
    network, directory = random_network(3, 17, threshold=27)[0], tmp_path / "build"
    sizes = {"neurons": 20, "lanes": 20, "slices": 2}
    build(capsys, directory, "ulx3s-85f", *(f"--{name}={size}" for name, size in sizes.items()))
    assert "is blank, takes the network" in verify(capsys, save(tmp_path, network), directory)
    assert main(["patch", str(directory), save(tmp_path, network), "-o", str(directory)]) == 0
    assert "holds the network from reset" in verify(capsys, save(tmp_path, network), directory)

    # The rebuild puts the real weights through Yosys, with none of our own filling or patching.
    monkeypatch.setattr(ecp5_netlist, "for_synthesis", lambda image: image)
    monkeypatch.setattr(ecp5_netlist, "edit_netlist", lambda *_: None)
    plan = plan_build(BOARDS["ulx3s-85f"], **sizes)
    flow = Flow(plan, memory_image(plan.geometry, network), tmp_path)
    flow.synthesise()
    flow.place_and_route(seed=1)

    def contents(configuration):
        blocks = re.findall(r"^\.bram_init \d+\n([0-9a-f \n]+)", configuration.read_text(), re.M)
        return sorted(block.split() for block in blocks if block.strip("0 \n"))

    run_tool([tool("ecpunpack"), "build/ternfield.bit", "patched.config"], tmp_path)
    assert len(contents(tmp_path / "top.config")) == plan.geometry.weight_blocks
    assert contents(tmp_path / "patched.config") == contents(tmp_path / "top.config")

    check_that_no_ecp5_ram_is_reset(directory)
    check_that_a_leftover_placeholder_is_noticed(capsys, directory, network)
    check_that_the_ram_is_the_bitstreams(capsys, directory, network)


@pytest.mark.thorough
def test_a_patch_that_changes_nothing_is_noticed(
    stored, tmp_path, capsys, monkeypatch, random_network
):
    convert, old = ice40.convert, read_build(stored)[1].read_bytes()
    monkeypatch.setattr(
        ice40,
        "convert",
        lambda name, content: old if name == "icepack" else convert(name, content),
    )
    assert "did not reach" in error(
        capsys, "patch", stored, save(tmp_path, random_network(1, 9)[0]), "-o", tmp_path / "new"
    )
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format_version": 4}, "upgrade ternfield"),
        ({"lanes": "4"}, "'lanes' is missing or of the wrong type"),
        ({"sha256": "0"}, "changed since it was built"),
        ({"bitstream": "../ternfield.bin"}, "same directory"),
        ({"ram_locations": [{}]}, "RAM layout is damaged"),
        ({"ram_width": 0}, "RAM layout is damaged"),
        ({"huge_weights": True}, "build it again"),
        ({"family": "other"}, "only iCE40, ECP5 and Gowin"),
        ({"family": "gowin", "ram_locations": []}, "build it again"),
        ({"format_version": 2}, "'slices' is missing"),
        ({"neurons": 8}, "--neurons 9"),
    ],
)
def test_what_cannot_be_patched(stored, tmp_path, capsys, random_network, changes, cause):
    manifest = stored / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | changes))
    assert cause in error(
        capsys, "patch", stored, save(tmp_path, random_network(1, 9)[0]), "-o", tmp_path / "new"
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_manifest_saved_by_an_editor(stored, encoding):
    before, manifest = read_build(stored), stored / "manifest.json"
    manifest.write_text(manifest.read_text(), encoding, newline="\r\n")
    assert read_build(stored) == before


@pytest.mark.slow
def test_a_missed_clock_is_an_error_that_keeps_the_old_build(stored, capsys):
    before = read_build(stored)
    line = error(capsys, "build", "--board", "icestick", "--clock-mhz", "240", "-o", stored)
    assert re.search(r"misses timing .* of 240 MHz; reduce --clock-mhz", line)
    assert read_build(stored) == before
    assert (stored / "failed-build" / "place-and-route.log").is_file()


@pytest.mark.slow
def test_a_design_too_big_for_the_logic_is_an_error(tmp_path, capsys):
    line = error(
        capsys, "build", "--board", "icestick", "--neurons", "32", "--lanes", "4", "-o", tmp_path
    )
    assert re.search(r"does not fit icestick: it needs \d+ logic cells of 1280; reduce", line)


@pytest.mark.slow
def test_a_clock_that_was_not_asked_for_gives_way(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(BOARDS, "hx8k", replace(BOARDS["hx8k"], top_mhz=240))
    report = build(capsys, tmp_path, "hx8k", "--neurons", "8", "--lanes", "4")
    assert 100 < report["clock_mhz"] <= report["fmax_mhz"] < 240


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "flags"),
    [
        ("icesugar:ICESugarPlatform", []),
        ("colorlight_5a75b_r7_0:Colorlight_5A75B_R70Platform", []),
        ("tinyfpga_bx:TinyFPGABXPlatform", ["--uart", "gpio_0:1,gpio_0:2"]),
    ],
)
def test_a_users_own_board(tmp_path, capsys, random_network, board, flags):
    network = save(tmp_path, random_network(0, 32)[0])
    report = build(capsys, tmp_path, f"amaranth_boards.{board}", "--weights", network, *flags)
    assert report["clock_mhz"] <= report["fmax_mhz"]
    assert "holds the network from reset" in verify(capsys, network, tmp_path)
    assert "--programmer" in error(capsys, "flash", tmp_path)


def test_weights_for_spram_follow_the_bitstream_and_a_blank_build_erases_them(
    stored, random_network
):
    manifest, path = read_build(stored)
    manifest, bitstream = replace(manifest, flash_address=0x20000), path.read_bytes()
    network, _ = random_network(0, 16)
    full = with_network(manifest, bitstream, network)[1]
    assert full.startswith(bitstream) and full[0x20000:] == flash_image(network)
    blank = with_network(manifest, full, None)[1]
    assert blank[:0x20000] == full[:0x20000] and set(blank[0x20000:]) == {0xFF}
