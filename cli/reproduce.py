"""ternfield reproduce"""

import argparse
import json
from dataclasses import asdict
from itertools import groupby

from ternfield.studies.papers import NAMES, Claim, reproduce

from .console import note, progress_display


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", choices=(*NAMES, "all"), metavar="NAME", help=f"{', '.join(NAMES)}, or all"
    )
    parser.add_argument(
        "-o",
        "--output",
        default="ternfield-reproduce",
        metavar="DIR",
        help="where the figures, networks and cues go (default: %(default)s)",
    )
    parser.add_argument(
        "--jobs",
        type=int,
        metavar="J",
        help="processes to use; the results do not depend on it (default: one per core)",
    )
    parser.add_argument("--json", action="store_true", help="print the claims as JSON")


def run(args: argparse.Namespace) -> None:
    with progress_display() as progress:
        claims = reproduce(args.name, args.output, jobs=args.jobs, progress=progress)
    if args.json:
        print(json.dumps([asdict(claim) for claim in claims], indent=2))
    else:
        _print_claims(claims)
    note(f"The files are in {args.output}")


def _print_claims(claims: list[Claim]) -> None:
    for network, group in groupby(claims, lambda claim: claim.network):
        print(network)
        for claim in group:
            print(f"  {'reproduced' if claim.reproduced else 'NOT REPRODUCED':16}{claim.claim}")
            print(f"{'paper:':>17} {claim.paper}")
            print(f"{'measured:':>17} {claim.measured}")
        print()
    print(f"{sum(claim.reproduced for claim in claims)} of {len(claims)} claims reproduced")
