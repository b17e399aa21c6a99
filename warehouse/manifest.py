"""A list, inside the raw archive, of what each content is. With it, the archive alone restores the
results."""

from dataclasses import replace

from pydantic import TypeAdapter, ValidationError

from ..schemas.errors import InputError
from .catalogue import Catalogue
from .folder import DataFolder, move_durably


def write_manifest(folder: DataFolder, catalogue: Catalogue) -> None:
    folder.manifest.parent.mkdir(exist_ok=True)
    with folder.scratch() as incoming:
        incoming.write_bytes(
            TypeAdapter(Catalogue).dump_json(catalogue, exclude_defaults=True, by_alias=True)
        )
        move_durably(incoming, folder.manifest)


def read_manifest(folder: DataFolder) -> Catalogue:
    try:
        return replace(TypeAdapter(Catalogue).validate_json(folder.manifest.read_bytes()), version=0)
    except ValidationError:
        raise InputError(
            f"{folder.manifest}: the file is damaged. Restore it, or run the logs again."
        ) from None
