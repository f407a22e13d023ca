"""Opening serial ports, and putting their failures into words."""

import contextlib
import errno
from collections.abc import Iterator
from typing import Protocol

import serial

from ternfield.support.errors import TernfieldError
from ternfield.support.text import listed

SILENCE_SECONDS = 0.1
"""The port's read time-out: well above the 16 ms for which an FTDI bridge holds a small reply."""
_WRITE_SECONDS = 3.0
_STANDARD_BAUD = 38_400
_MOST_LISTED = 8


class BoardError(TernfieldError):
    """A board cannot be reached, or did not do what it was asked."""


class Port(Protocol):
    """The part of a pyserial port that is used."""

    baudrate: int

    def read(self, size: int = 1, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...
    def flush(self) -> None: ...
    def close(self) -> None: ...


@contextlib.contextmanager
def port_failures(what: str, advice: str = "") -> Iterator[None]:
    """Whatever a port raises becomes a `BoardError`.

    No list of types would do: pyserial lets through those of termios, of ioctl and of each URL's
    handler, and `termios.error` is not even an `OSError`.
    """
    try:
        yield
    except TernfieldError:
        raise
    except Exception as error:
        match error.args:
            case (int(), str(cause)):  # an error number and its text
                pass
            case _:
                cause = str(error) or type(error).__name__
        raise BoardError(f"{what}: {cause}{advice}") from error


def open_port(name: str, baud: int) -> Port:
    """A device, or any pyserial URL."""
    try:
        with port_failures(f"cannot open {name} at {baud:,} baud"):
            port = _open(name, baud)
    except BoardError as error:
        raise BoardError(f"{error}{other_ports(name)}") from error
    # On Linux this shortens an FTDI bridge's delay to 1 ms. Other ports refuse it or lack it.
    with contextlib.suppress(Exception):
        port.set_low_latency_mode(True)
    return port


def other_ports(name: str) -> str:
    """The end of a message about the device `name`. No port is opened to make it."""
    from serial.tools.list_ports import comports

    if "://" in name:
        return ""
    try:
        others = sorted(port for port in comports() if port.device != name)
    except Exception:  # A bridge that is being unplugged vanishes while it is read.
        return ""
    # A PC lists dozens of built-in ports that lead nowhere, so USB bridges come first.
    others.sort(key=lambda port: port.vid is None)
    names = [
        port.device + f" ({port.description})" * (port.description != "n/a") for port in others
    ]
    return f"; the other serial ports here are: {listed(names, _MOST_LISTED) or 'none'}"


def _open(name: str, baud: int) -> serial.Serial:
    # pyserial has no write time-out for RFC 2217, but gives its socket one of 5 s.
    patience = None if name.lower().startswith("rfc2217://") else _WRITE_SECONDS
    try:
        return serial.serial_for_url(
            name, baud, timeout=SILENCE_SECONDS, write_timeout=patience, exclusive=True
        )
    except OSError as error:
        # A pseudo-terminal on macOS refuses every rate outside the standard few, and uses none.
        if error.errno == errno.ENOTTY and baud != _STANDARD_BAUD:
            return _open(name, _STANDARD_BAUD)
        raise
