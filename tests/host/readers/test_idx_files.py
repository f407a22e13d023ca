"""IDX files, as MNIST has them."""

import gzip
import struct

import numpy as np
import pytest

from ternfield.host.pattern_files import read_cues, read_patterns
from ternfield.support.errors import InputError

BITS = np.random.default_rng(5).integers(0, 2, (3, 4, 6))
SIGNS = (2 * BITS - 1).tolist()


def header(*shape, kind=8):
    return struct.pack(f">2xBB{len(shape)}I", kind, len(shape), *shape)


def idx(values):
    return header(*np.shape(values)) + np.uint8(values).tobytes()


@pytest.mark.parametrize(("pack", "suffix"), [(bytes, ""), (gzip.compress, ".gz")])
def test_pictures_find_the_labels_beside_them(written, pack, suffix):
    pictures = written(pack(idx(255 * BITS)), f"train-images-idx3-ubyte{suffix}")
    assert read_patterns(pictures).labels == ()
    labels = written(pack(idx([7, 0, 7])), f"train-labels-idx1-ubyte{suffix}")
    for read in read_patterns(pictures), read_cues(pictures, (4, 6)):
        assert (read.values.tolist(), read.labels) == (SIGNS, ("7", "0", "7"))
        assert read.files == (pictures, labels)


def test_labels_may_be_named_before_or_after_their_pictures(written):
    paths = [written(idx(255 * BITS), "x"), written(idx([1, 2, 3]), "y")]
    assert read_patterns(paths).labels == read_patterns(paths[::-1]).labels == ("1", "2", "3")
    with pytest.raises(InputError, match="y: it holds only labels"):
        read_patterns(paths[1])
    with pytest.raises(InputError, match=r"z: it holds 2 labels, but .*x 3 pictures"):
        read_patterns([paths[0], written(idx([1, 2]), "z")])


def test_pictures_are_rescaled_to_the_size(written):
    read = read_patterns(written(idx(np.kron(200 * BITS, np.ones((2, 2))))), (4, 6))
    assert read.values.tolist() == SIGNS and "rescaled its pictures from 12x8" in read.notes[0]


def test_wider_numbers_are_big_endian(written):
    content = header(3, 24, kind=13) + (BITS - 0.25).astype(">f4").tobytes()
    assert read_patterns(written(content), (4, 6)).values.tolist() == SIGNS


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_that_is_cut_off_or_too_long_is_refused(written, pack):
    whole = pack(idx(BITS))
    for content in *(whole[:length] for length in range(4, len(whole), 5)), pack(idx(BITS) + b"1"):
        with pytest.raises(InputError, match="cut off or damaged"):
            read_patterns(written(content))


@pytest.mark.parametrize(
    ("start", "size", "message"),
    [
        (header(2**31, 28, 28), None, "limit of 65,536 patterns"),
        (header(300_000, 784), 28, "limit of 65,536 patterns"),
        (header(2**16, 2**12), 28, "2 to 1024 bits"),
        (header(1, 2**16, 2**16), None, "2 to 1024 bits"),
        (header(1, 2**14, 2**14), 8, "limit of 64,000,000 pixels"),
        (header(2**10, 2**10, 2**10), 8, "limit of 256 MiB"),
        (header(2**31), None, "limit of 1,048,576 labels"),
        (header(1, 8, 8), None, "damaged"),
        (b"", None, "a gzip file"),
    ],
    ids=range(9),
)
def test_a_small_file_that_unpacks_to_a_huge_one_is_not_unpacked(written, start, size, message):
    """It ends in rubbish, so unpacking all 4 GiB would give another message."""
    bomb = gzip.compress(start) + gzip.compress(bytes(2**22)) * 1024 + b"rubbish"
    with pytest.raises(InputError, match=message) as error:
        read_patterns(written(bomb, "data.gz"), size)
    assert not isinstance(error.value.__cause__, gzip.BadGzipFile)
