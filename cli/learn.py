"""`ternfield learn`: store patterns by the chip's own steps."""

import argparse
from typing import get_args

from threadpoolctl import threadpool_limits

from ternfield.golden.learning.lesson import Lesson, Rule
from ternfield.golden.network import MAX_BITS, MIN_BITS
from ternfield.host.network_file import load_network, save_network
from ternfield.host.pattern_files import read_patterns
from ternfield.sim.places import teach
from ternfield.support.atomic import check_writable
from ternfield.support.errors import InputError
from ternfield.support.text import counted

from . import options, train
from .console import note, progress_display

_PLACES = {"model": "the model", "rtl": "the simulated RTL"}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="patterns: files or folders, as for train")
    add("-o", "--output", required=True, metavar="NET.npz", help="the network file to write")
    add("--from", dest="start", metavar="NET.npz", help="go on from this network, not from zeros")
    add(
        "--rule",
        choices=get_args(Rule),
        help="hebb shows each pattern once; margin repeats the set until no neuron is weak, and "
        "suits similar patterns (default: hebb, or the margin rule if that made --from)",
    )
    add(
        "--bits",
        type=int,
        choices=range(MIN_BITS, MAX_BITS + 1),
        metavar="B",
        help=f"bits per weight, {MIN_BITS} to {MAX_BITS} (default: {MAX_BITS}, or those of --from)",
    )
    add("--forget", action="store_true", help="take the patterns out of --from again")
    options.add_place_flags(parser)
    options.add_pattern_flags(parser)


def run(args: argparse.Namespace) -> None:
    if args.forget and args.start is None:
        raise InputError("--forget needs the network that has learnt the patterns, as --from")
    check_writable(args.output)
    start = None if args.start is None else load_network(args.start)
    size = args.size or (start.shape if start and len(start.shape) == 2 else None)
    patterns = read_patterns(args.files, size, **options.given_layout(args))
    options.refuse_to_overwrite(args.output, patterns.files)
    options.refuse_to_replace_other_file(args.output)
    options.show_notes(patterns.notes)
    try:
        lesson = Lesson(
            patterns.values,
            network=start,
            rule=args.rule,
            bits=args.bits,
            forget=args.forget,
            names=patterns.names,
        )
    except InputError as error:
        raise InputError(f"{args.start or args.files[0]}: {error}") from error
    train.show_first(patterns)
    with progress_display() as progress, threadpool_limits(1):
        outcome = teach(lesson, args.on, args.baud, progress)
    network = outcome.network
    save_network(network, args.output)
    done = "Forgot" if args.forget else "Learnt"
    shown = f"{counted(len(lesson.patterns), 'pattern')} in {counted(outcome.rounds, 'showing')}"
    print(f"{done} {shown} of each, on {_PLACES.get(args.on, args.on)}.")
    train.report(network, args.output, args.seed)
    for warning in outcome.warnings:
        note(f"ternfield: warning: {warning}")
