"""From a plan to a build directory, with timing met."""

import gzip
import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ternfield.golden.network import Network
from ternfield.hdl.loader.image import Image, memory_image
from ternfield.support.atomic import check_writable
from ternfield.support.errors import InputError, ToolError
from ternfield.support.progress import Progress, silent

from .clocks import oscillator_mhz
from .families import FAMILIES
from .manifest import (
    MANIFEST_FILE,
    NEEDS_NO_RAM_HOLD,
    NETLIST_FILE,
    Manifest,
    format_version,
    sha256_of,
    write_build,
)
from .patch import with_network
from .plan import Plan
from .project import make_project
from .ram_map import locate, placeholder_image
from .toolchain import (
    LOGS,
    Crowded,
    DoesNotFit,
    Flow,
    HoldViolation,
    Report,
    read_logs,
    vendor_build,
)

_SEEDS = 3
_WITHIN_LUCK = 0.92
"""Another seed is worth a try if a placement reaches this share of the clock."""
_SLOWER_CLOCKS = 2
_FAILED_LOGS = "failed-build"


def build(
    plan: Plan, directory: Path, network: Network | None = None, *, progress: Progress = silent
) -> Manifest:
    """Build `plan`, with `network` preloaded if one is given. A failure leaves only its logs."""
    image = _preloaded(plan, network)
    with work_folder(directory) as work:
        if plan.board.family in FAMILIES:
            manifest, files = _build_with_open_tools(plan, work, progress)
        else:
            progress("Running the vendor's tools", 0, 0)
            packed = vendor_build(plan.board, lambda: make_project(plan, image), work)
            manifest = manifest_of(plan, Report(None, {}), packed)
            files = {manifest.bitstream: packed.read_bytes()}
        files |= read_logs(work)
    manifest, files[manifest.bitstream] = with_network(manifest, files[manifest.bitstream], network)
    write_build(directory, manifest, files)
    return manifest


@contextmanager
def work_folder(directory: Path) -> Iterator[Path]:
    """For the tools. If one of them fails, their logs are kept in the build's `directory`."""
    check_writable(directory / MANIFEST_FILE)
    with tempfile.TemporaryDirectory(prefix="ternfield-") as name:
        try:
            yield Path(name)
        except ToolError:
            _keep_logs(Path(name), directory / _FAILED_LOGS)
            raise


def write_project(plan: Plan, directory: Path, network: Network | None = None) -> list[str]:
    """Write all that the board's tools need, and run none of them. Returns the files' names."""
    if network is not None and plan.flash:
        raise InputError(
            "this build reads its weights from the flash, which a project cannot fill; "
            "leave out --weights or --project-only"
        )
    check_writable(directory / "design.v")
    project = make_project(plan, _preloaded(plan, network))
    project.write(directory)
    return list(project.files)


def _preloaded(plan: Plan, network: Network | None) -> Image | None:
    if network is None:
        return None
    plan.geometry.check_fit(network, "this build")
    return memory_image(plan.geometry, network)


def _build_with_open_tools(
    plan: Plan, work: Path, progress: Progress
) -> tuple[Manifest, dict[str, bytes]]:
    """The RAM gets placeholders, which show where in the bitstream any network must go."""
    family, geometry = FAMILIES[plan.board.family], plan.geometry
    placeholder = None if plan.flash else placeholder_image(geometry)
    try:
        plan, flow, report = _close_timing(plan, placeholder, work, progress)
    except DoesNotFit:
        if plan.plainer is not None:
            news = "The event-driven core does not fit; trying the one that reads every weight"
            plan = replace(plan, geometry=plan.plainer, plainer=None)
        elif geometry.projects:
            news = "The projection step does not fit; trying the core without it"
            plan = replace(plan, geometry=replace(geometry, projection=False))
        else:
            raise
        progress(news, 0, 0)
        return _build_with_open_tools(plan, work, progress)
    progress("Packing the bitstream", 0, 0)
    packed = flow.pack()
    bitstream = packed.read_bytes()
    text = json.dumps(flow.netlist() | {NEEDS_NO_RAM_HOLD: True})
    netlist = gzip.compress(text.encode(), compresslevel=6, mtime=0)
    manifest = replace(
        manifest_of(plan, report, packed), pins=flow.pins, netlist_sha256=sha256_of(netlist)
    )
    if placeholder:
        blocks = family.read_blocks(bitstream, manifest.device)
        manifest = replace(manifest, ram_locations=locate(blocks, placeholder, geometry.ram.width))
    return manifest, {manifest.bitstream: bitstream, NETLIST_FILE: netlist}


def manifest_of(plan: Plan, report: Report, packed: Path) -> Manifest:
    geometry = plan.geometry
    return Manifest(
        format_version=format_version(geometry),
        board=plan.board.name,
        family=plan.board.family,
        bitstream=f"ternfield{packed.suffix}",
        sha256=sha256_of(packed.read_bytes()),
        neurons=geometry.neurons,
        bits=geometry.bits,
        lanes=geometry.lanes,
        clock_mhz=plan.mhz,
        fmax_mhz=report.fmax_mhz and round(report.fmax_mhz, 2),
        baud=plan.baud,
        seed=plan.seed,
        utilization=report.utilization,
        checksum=None,
        ram_width=geometry.ram.width,
        ram_depth=geometry.ram.depth,
        huge_weights=geometry.ram.huge,
        huge_scratch=geometry.huge_scratch,
        compact=geometry.compact,
        ram_locations=[],
        slices=geometry.slices,
        learning=geometry.learning,
        projection=geometry.projects,
        programmable=geometry.programmable,
        device=plan.board.device,
        package=str(getattr(plan.board.make_platform(), "package", "")),
        oscillator_mhz=oscillator_mhz(plan.board),
        fast_baud=plan.fast.baud if plan.fast else None,
        flash_address=plan.flash.address if plan.flash else None,
    )


def _close_timing(
    plan: Plan, image: Image | None, work: Path, progress: Progress
) -> tuple[Plan, Flow, Report]:
    """Try a few placement seeds and then, unless the user chose the clock, a slower one."""
    for _ in range(1 + _SLOWER_CLOCKS):
        progress("Generating Verilog", 0, 0)
        flow = Flow(plan, image, work)
        progress("Synthesising (the tools take a few minutes more on their first run)", 0, 0)
        flow.synthesise()
        # A clock of the user's choice may go without the margin, and `timing_notes` then says so.
        needed, best = plan.mhz if plan.clock_is_fixed else plan.target_mhz, 0.0
        for seed, report in placements(plan, flow, progress):
            best = max(best, report.fmax_mhz or 0)
            if best >= needed:
                return replace(plan, seed=seed), flow, report
            if best < _WITHIN_LUCK * needed:
                break
        reliable = best * plan.trusted_share
        slower = None if plan.clock_is_fixed else plan.slowed_to(0.98 * reliable)
        if slower is None:
            break
        plan = slower
    raise ToolError(
        f"the design misses timing on {plan.board.name}: it reaches {best:.1f} of "
        f"{needed:g} MHz; reduce --clock-mhz, --lanes or --bits"
    )


def placements(plan: Plan, flow: Flow, progress: Progress) -> Iterator[tuple[int, Report]]:
    """The seeds that route with no hold violation. If there is none, the last one's error."""
    errors: list[ToolError] = []
    for seed in range(plan.seed, plan.seed + _SEEDS):
        progress(f"Placing and routing for {plan.mhz:g} MHz with seed {seed}", 0, 0)
        try:
            report = flow.place_and_route(seed)
        except (Crowded, HoldViolation) as error:
            errors.append(error)
        else:
            yield seed, report
    if len(errors) == _SEEDS:
        raise errors[-1]


def timing_notes(manifest: Manifest) -> Iterator[str]:
    """What the owner of a finished build should know beside its Fmax."""
    family = FAMILIES.get(manifest.family)
    if family and manifest.fmax_mhz and family.trusted_share < 1:
        reliable = family.trusted_share * manifest.fmax_mhz
        side = "within" if manifest.clock_mhz <= reliable else "ABOVE"
        yield (
            f"this chip's timing model is optimistic, so rely on {family.trusted_share:.0%} of it: "
            f"the clock is {side} those {reliable:.1f} MHz"
        )


def _keep_logs(work: Path, directory: Path) -> None:
    for log, kept in LOGS.items():
        if (work / log).exists():
            directory.mkdir(parents=True, exist_ok=True)
            shutil.copy(work / log, directory / kept)
