"""`ternfield train`: pattern files to a network file."""

import argparse
import math

from threadpoolctl import threadpool_limits

from ternfield.golden.classes import USUAL_HIDDEN
from ternfield.golden.network import Network
from ternfield.golden.report.assessment import assess
from ternfield.golden.train.search import LEARNING_RULES, RULES, train
from ternfield.host.network_file import save_network
from ternfield.host.pattern_files import Patterns, read_patterns
from ternfield.host.pictures import as_text
from ternfield.host.readers.reading import describe
from ternfield.support.atomic import check_writable
from ternfield.support.errors import InputError
from ternfield.support.text import counted, printable

from . import options
from .console import note, progress_display

_LONGEST_ROW = 80


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="patterns: .npy, .npz, .mat, tables, pasted arrays, drawings, images or folders",
    )
    options.add_network_flags(parser, "Those left out are chosen to suit the rule.")
    parser.add_argument(
        "--rule",
        choices=RULES,
        default="auto",
        help="the learning rule (default: auto, which measures and takes the best)",
    )
    parser.add_argument(
        "--neurons",
        type=int,
        metavar="N",
        help="use up to N neurons, such as all that your board has; those beyond a pattern's bits "
        f"are hidden (default: none hidden, or {USUAL_HIDDEN} with --classes)",
    )
    parser.add_argument(
        "--classes",
        action="store_true",
        help="learn labels from many examples of each, in subfolders, or with a label column or "
        "a `labels` array",
    )
    options.add_pattern_flags(parser)


def run(args: argparse.Namespace) -> None:
    dynamics = options.given_dynamics(args)
    check_writable(args.output)
    patterns = read_patterns(args.files, args.size, **options.given_layout(args))
    options.refuse_to_overwrite(args.output, patterns.files)
    options.refuse_to_replace_other_file(args.output)
    options.show_notes(patterns.notes)
    labels = _labels(patterns, args.files) if args.classes else None
    show_first(patterns)
    with progress_display() as progress, threadpool_limits(1):
        network = train(
            patterns.values,
            rule=args.rule,
            bits=args.bits,
            neurons=args.neurons,
            labels=labels,
            names=patterns.names,
            seed=args.seed,
            progress=progress,
            **dynamics,
        )
    save_network(network, args.output)
    if (args.neurons or 0) > network.neurons == network.visible:
        learns = args.rule in LEARNING_RULES
        no_gain = f"no better network was found within {args.neurons} neurons"
        reason = no_gain if learns else f"the rule {args.rule} has none"
        note(f"No hidden neurons are used: {reason}.")
    options.note_idle_dynamics(args, network)
    report(network, args.output, args.seed)


def report(network: Network, path: str, seed: int) -> None:
    print(f"Wrote {path}: rule {network.rule}, {options.summary(network)}", flush=True)
    if network.patterns is None and network.classes is None:
        return
    found = assess(network, seed=seed)
    print("\n".join(found.lines()), flush=True)
    if found.warning:
        note(f"ternfield: warning: {found.warning}")


def _labels(patterns: Patterns, files: list[str]) -> tuple[str, ...]:
    if not patterns.labels:
        raise InputError(
            f"{files[0]}: --classes needs labels: a subfolder for each, a column headed `label`, "
            "or an array `labels`"
        )
    if "" in patterns.labels:
        name = printable(patterns.names[patterns.labels.index("")])
        raise InputError(f"--classes needs a label for every example, but {name} has none")
    return patterns.labels


def show_first(patterns: Patterns) -> None:
    """Before the long work, so that a misread is seen at once."""
    shape = patterns.shape
    print(f"Read {counted(len(patterns.values), 'pattern')} of {describe(shape)}. The first:")
    # Folding a short row that is no square would draw a picture that the file does not hold.
    if len(shape) == 1 and shape[0] <= _LONGEST_ROW and math.sqrt(shape[0]) % 1:
        shape = (1, *shape)
    print(as_text({patterns.names[0]: patterns.values[0]}, shape), end="\n\n", flush=True)
