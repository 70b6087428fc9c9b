"""The arrays of .npy and .npz files. Nothing is unpickled, and sizes are checked before memory is spent."""

import io
import zipfile
import zlib
from math import prod
from tokenize import TokenError
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ..._base._checks import check_limit
from ...errors import BarycenterError, InputError
from ._bytes import open_archive

NUMPY_SUFFIXES = (".npy", ".npz")


def is_numpy(data: bytes, name: str) -> bool:
    if not data.startswith(b"PK") or name.lower().endswith(NUMPY_SUFFIXES):
        return data.startswith(npy.MAGIC_PREFIX) or name.lower().endswith(NUMPY_SUFFIXES)
    length = int.from_bytes(data[26:28], "little")  # the length of the zip archive's first member name
    return data[30 : 30 + length].endswith(b".npy")


def arrays_in(data: bytes, name: str) -> dict[str, np.ndarray]:
    """Return a NumPy file's arrays by name. The single array of a .npy file has the empty name."""
    try:
        if not data.startswith(b"PK"):
            return {"": _array(io.BytesIO(data), len(data), name)}
        with open_archive(data, name) as archive:
            arrays = {}
            for member in archive.infolist():
                key = member.filename.removesuffix(".npy")
                with archive.open(member) as stream:
                    arrays[key] = _array(stream, member.file_size, f"{key!r} in {name}")
    except BarycenterError:
        raise
    except (
        ValueError,
        EOFError,
        OSError,
        RuntimeError,
        SyntaxError,
        TokenError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(f"{name} is not a readable NumPy file: {error}") from None
    if not arrays:
        raise InputError(f"{name} holds no array")
    return arrays


def _array(stream: IO[bytes], size: int, name: str) -> np.ndarray:
    old = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise InputError(
            f"{name} holds pickled Python objects, which could run code and are never loaded; "
            "save one plain array a measure, as by numpy.savez(path, *arrays)"
        )
    check_limit("MAX_PIXELS", prod(shape), f"{name} has", "values")
    if prod(shape) * dtype.itemsize > size - stream.tell():
        raise InputError(f"{name} is cut short: it can't hold an array of shape {shape}")
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)
