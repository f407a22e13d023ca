"""Pictures whose bits are packed into words, as fonts and memories hold them."""

import math

import numpy as np

from ternfield.support.errors import InputError

from .reading import MAX_BITS_IN_ALL, Array, Bits, Request, describe


def unpack(numbers: Array, word_bits: int, request: Request, *, fit_as_pixels: bool) -> Bits | None:
    """The pictures if the numbers are words, or None if each is a pixel."""
    is_whole = numbers.dtype.kind != "f" or not ((numbers % 1 != 0) | (numbers >= 2**53)).any()
    if not (is_whole and numbers.size and numbers.min() >= 0 and (top := int(numbers.max())) > 1):
        return None
    bits = word_bits if top < 2**word_bits else max(8, 1 << (top.bit_length() - 1).bit_length())
    may_be_pixels = fit_as_pixels and bits <= 32 and not request.packed
    height, width = (1, *request.shape)[-2:]
    line = height if request.by_column else width
    is_black_and_white = top == 2**bits - 1 and not ((numbers > 0) & (numbers < top)).any()
    # Where both fit, decimals are pixels, and so is hex that is only black and white.
    if may_be_pixels and (is_black_and_white or bits < min(8, line) or not word_bits):
        if bits == line and numbers.ndim < 3 and not is_black_and_white:
            request.note("read each number as a pixel; if they are packed words, give --packed msb")
        return None
    # Bytes that run on from row to row could as well be pixels, or a display's columns.
    may_be_columns = math.ceil(request.bits / 8) == width * math.ceil(height / 8)
    may_run_on = bits > 8 or request.packed or not (may_be_pixels or may_be_columns)
    for run in [line, request.bits] if may_run_on else [line]:
        if (pictures := _in_runs(numbers, bits, run, request)) is not None:
            return pictures
    if request.packed or (not may_be_pixels and (word_bits or numbers.shape[-1] == width)):
        fault = f"its {numbers.size:,} words do not make pictures of {describe(request.shape)}"
        remedy = "--order columns if each word is a column, or --packed msb if the rows run on"
        raise InputError(f"{fault}; give the width first, and {remedy}")
    return None


def _in_runs(words: Array, bits: int, run: int, request: Request) -> Bits | None:
    """If every `run` pixels fill whole words, and the bits that are left over are zero."""
    in_run = math.ceil(run / bits)
    count, left_over = divmod(words.size * run, in_run * request.bits)
    if left_over or not (words.ndim == 1 or count == len(words) or words.shape[1:] == (in_run,)):
        return None
    request.check_amount(count, request.bits)
    if words.size * bits > 2 * MAX_BITS_IN_ALL:
        raise InputError(f"its words are past the limit of {2 * MAX_BITS_IN_ALL:,} bits in all")
    is_column = request.by_column and run < request.bits  # displays have the top pixel in bit 0
    is_lsb = request.packed == "lsb" or (is_column and not request.packed)
    data = b"".join(int(word).to_bytes(math.ceil(bits / 8)) for word in words.ravel().tolist())
    all_bits = np.unpackbits(np.frombuffer(data, np.uint8)).reshape(words.size, -1)[:, -bits:]
    runs = all_bits[:, :: -1 if is_lsb else 1].reshape(-1, in_run * bits)
    # In a word of its own, a short run may lie at the low end as well as at the high end.
    for start in [bits - run, 0] if in_run == 1 and not is_lsb else [0]:
        if not (runs[:, :start].any() or runs[:, start + run :].any()):
            end, other, at = ("low", "msb", 0) if is_lsb else ("high", "lsb", bits - 1 - start)
            place = f"with the {'top' if request.by_column else 'leftmost'} pixel in bit {at}"
            remedy = f"--packed {other} for the other order, or --packed no if each word is a pixel"
            request.note(f"read {bits}-bit words, the {end}est bit first, {place}; give {remedy}")
            return runs[:, start : start + run].reshape(count, -1).astype(np.int8) * 2 - 1
    return None
