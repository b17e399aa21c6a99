"""EPANET's toolkit, as `en`."""

import ctypes
from importlib.metadata import files

# Built from source, owa-epanet installs its library outside its package, where its extension does not look.
for _file in files("owa-epanet") or ():
    if _file.name == "libepanet2.so":
        ctypes.CDLL(str(_file.locate()))

from epanet import toolkit as en  # noqa: E402

__all__ = ["en"]
