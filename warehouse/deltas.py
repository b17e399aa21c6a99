"""A content as its differences from another. A delta is gzip of pieces, each under a line of its own:
"copy OFFSET LENGTH" takes bytes of the other content, and "add LENGTH" those that follow the line."""

import gzip
from collections.abc import Callable, Iterator
from io import BytesIO
from itertools import accumulate

_CHUNK = 4096


def delta_of(content: bytes, base: bytes) -> bytes:
    delta = BytesIO()
    for piece in _pieces(content, base):
        if isinstance(piece, range):
            delta.write(b"copy %d %d\n" % (piece.start, len(piece)))
        else:
            delta.write(b"add %d\n%b" % (len(piece), piece))
    return gzip.compress(delta.getvalue(), 6, mtime=0)


def restored(delta: bytes, base: bytes) -> bytes:
    pieces, content = BytesIO(gzip.decompress(delta)), BytesIO()
    while line := pieces.readline().split():
        length = int(line[-1])
        content.write(pieces.read(length) if line[0] == b"add" else memoryview(base)[int(line[1]) :][:length])
    return content.getvalue()


def _pieces(content: bytes, base: bytes) -> Iterator[range | bytes]:
    """A log mostly grows at one end, so only what lies between the shared ends is compared by lines."""
    most = min(len(content), len(base))
    head = _shared(lambda at: content[at : at + _CHUNK] == base[at : at + _CHUNK], most)
    tail = _shared(
        lambda at: content[-at - _CHUNK : -at or None] == base[-at - _CHUNK : -at or None], most - head
    )
    yield range(head)
    known = base[head : len(base) - tail].splitlines(keepends=True)
    places = dict(zip(known, accumulate(map(len, known), initial=head), strict=False))
    copied, added = range(0), bytearray()
    for line in content[head : len(content) - tail].splitlines(keepends=True):
        if not added and base.startswith(line, copied.stop):
            copied = range(copied.start, copied.stop + len(line))
        elif line in places:
            yield from filter(None, (copied, bytes(added)))
            copied, added = range(places[line], places[line] + len(line)), bytearray()
        else:
            added += line
    yield from (copied, bytes(added), range(len(base) - tail, len(base)))


def _shared(is_equal_at: Callable[[int], bool], most: int) -> int:
    """In whole chunks."""
    length = 0
    while length + _CHUNK <= most and is_equal_at(length):
        length += _CHUNK
    return length
