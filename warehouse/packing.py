"""A content that a later one has replaced is kept in the archive as a delta, where that saves most of it."""

import hashlib

from .catalogue import Catalogue
from .deltas import delta_of, restored
from .folder import DataFolder, move_durably

# Less is not worth it, and more takes too much memory.
_SIZES = range(20_000, 250_000_000)
# Past this share of its size a content stays whole, and is the base of the next ones.
_LARGEST_SHARE = 0.05


def pack_replaced(folder: DataFolder, catalogue: Catalogue, after_load_id: int) -> None:
    """Those that the latest loads replaced. A base is never packed, so deltas form no chain."""
    renewed = [
        file
        for file in catalogue.files.values()
        if len(file.loads) > 2 and file.loads[-1].load_id > after_load_id
    ]
    deltas = [path.name.split(".") for path in folder.manifest.parent.glob("*.from.*")]
    packed, needed = {name[0] for name in deltas}, {name[2] for name in deltas}
    for file in catalogue.files.values():
        needed |= {file.seen_sha256 or "", *(load.sha256 for load in file.loads[-1:])}
    for file in renewed:
        *earlier, replaced, _ = (load.sha256 for load in file.loads)
        bases = [each for each in earlier if each not in packed and folder.whole(each).exists()]
        if bases and replaced not in {*needed, bases[-1]} and _pack(folder, replaced, bases[-1]):
            packed.add(replaced)
            needed.add(bases[-1])


def _pack(folder: DataFolder, sha256: str, base_sha256: str) -> bool:
    path, base_path = folder.whole(sha256), folder.whole(base_sha256)
    if not path.exists() or path.stat().st_size not in _SIZES or base_path.stat().st_size >= _SIZES.stop:
        return False
    content, base = path.read_bytes(), base_path.read_bytes()
    delta = delta_of(content, base)
    # A damaged base could one day be restored from a backup, and would then no longer fit.
    is_sound = hashlib.sha256(base).hexdigest() == base_sha256 and restored(delta, base) == content
    if len(delta) > _LARGEST_SHARE * len(content) or not is_sound:
        return False
    with folder.scratch() as incoming:
        incoming.write_bytes(delta)
        move_durably(incoming, path.with_name(f"{sha256}.from.{base_sha256}"))
    path.unlink()
    return True
