"""`ternfield play`: a page to draw on."""

import argparse
import threading
import webbrowser
from contextlib import ExitStack

from threadpoolctl import threadpool_limits

from ternfield.host.network_file import load_network
from ternfield.play.chip import Chip
from ternfield.play.memory import Memory, built_in
from ternfield.play.server import listen

from . import options
from .console import note, progress_display


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("network", nargs="?", metavar="NET.npz", help="it is only read (default: eight pictures)")
    options.add_place_flags(parser)
    add("--no-browser", action="store_true", help="only print the page's address")


def run(args: argparse.Namespace) -> None:
    network = built_in() if args.network is None else load_network(args.network)
    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        chip = None
        if args.on == "rtl":
            # No progress until the URL is out, so that it is first even if stderr is merged.
            with progress_display(plain=False) as progress:
                chip = Chip.simulated(network, progress)
        elif args.on != "model":
            chip = Chip.on_port(args.on, args.baud)
            stack.callback(chip.close)
        memory = Memory(network, chip)
        if chip:
            # The built-in weights may be rounded to fit, but a user's own run as they are.
            chip.check_fit(memory.state.network if args.network is None else network)
        server, url = listen(memory)
        print(url, flush=True)
        note("The page is at that address. Ctrl-C stops it.")
        if not args.no_browser:  # A browser in the terminal would not return.
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        server.serve_forever()
