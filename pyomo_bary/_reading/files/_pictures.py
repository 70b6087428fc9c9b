"""PNG, JPEG and PGM files as arrays."""

import io
import os
import warnings
from typing import Protocol, runtime_checkable

import numpy as np

from ..._base._checks import check_limit
from ..._base._extras import require
from ..._base._types import Floats, PathLike
from ...errors import InputError, TooLargeError
from ._bytes import read_bytes

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".pgm")


@runtime_checkable
class Picture(Protocol):
    """An image of Pillow's, which is an extra."""

    width: int
    height: int

    def getbands(self) -> tuple[str, ...]: ...


def luma(rgb: Floats) -> Floats:
    return np.round(rgb[..., :3] @ [0.299, 0.587, 0.114], 12)  # rounded, so that white is exactly 1


def decode_picture(item: PathLike | Picture, name: str) -> tuple[Floats, Floats]:
    """Brightness and opacity, each from 0 to 1."""
    pil, ops = require("PIL.Image"), require("PIL.ImageOps")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pil.DecompressionBombWarning)  # our own limit follows
            opened = pil.open(io.BytesIO(read_bytes(item)[1])) if isinstance(item, str | os.PathLike) else item
        check_limit("MAX_PIXELS", opened.width * opened.height, f"{name} has", "pixels")
        image = ops.exif_transpose(opened)
        if image.mode.startswith(("I", "F")):
            grey = np.asarray(image, dtype=float)
            grey = grey / (max(grey.max(), 1) if image.mode == "F" else 65535)
            return grey, np.ones_like(grey)
        rgba = np.asarray(image.convert("RGBA")) / 255
    except pil.DecompressionBombError as error:
        raise TooLargeError(f"{name}: {error}") from None
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError) as error:
        cause = "" if isinstance(error, pil.UnidentifiedImageError) else f": {error}"
        raise InputError(f"{name} is not a readable PNG, JPEG or PGM file{cause}") from None
    return luma(rgba), rgba[..., 3]
