"""PNG, JPEG, PGM and TIFF files as arrays, at their full depth."""

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ..._base._checks import check_limit
from ..._base._extras import require
from ..._base._types import Floats, PathLike
from ...errors import InputError, TooLargeError
from ._bytes import read_bytes

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".pgm", ".tif", ".tiff")
_DEPTHS = (1, 8, 10, 12, 14, 16, 32)  # bits; cameras and scanners keep those below 16 in a 16-bit file
_OTHER_BYTE = {"B": "L", "L": "B", "N": "B" if np.little_endian else "L"}
PILImage = Any  # Pillow is an extra


@runtime_checkable
class Picture(Protocol):
    """The interface of an image from Pillow, an optional dependency."""

    width: int
    height: int

    def getbands(self) -> tuple[str, ...]: ...

    def copy(self) -> "Picture": ...


@dataclass(frozen=True)
class Pixels:
    """An image's raw values with channels last, its opacity from 0 to 1, and its white level if the format fixes it."""

    values: Floats
    alpha: Floats
    white: float | None = None

    def brightness(self) -> Floats:
        share = self.values / (self.white or white_of(self.values))
        # Rounded, so that white is exactly 1.
        return share[..., 0] if share.shape[-1] == 1 else np.round(share @ [0.299, 0.587, 0.114], 12)


def white_of(values: Floats) -> float:
    """Infer the white level: the maximum of the smallest common bit depth that holds the values."""
    top = float(values.max())
    return max(top, 1.0) if top < 2 else next((2.0**bits - 1 for bits in _DEPTHS if top < 2**bits), top)


@contextmanager
def _errors_named(name: str) -> Iterator[None]:
    """Turn Pillow's errors into the package's own, naming the image."""
    pil = require("PIL.Image")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pil.DecompressionBombWarning)  # our own limit follows
            yield
    except pil.DecompressionBombError as error:
        raise TooLargeError(f"{name}: {error}") from None
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError, EOFError, TypeError) as error:
        cause = "" if isinstance(error, pil.UnidentifiedImageError) else f": {error}"
        raise InputError(f"{name} is not a readable PNG, JPEG, PGM or TIFF file{cause}") from None


def _opened(data: bytes, page: int = 0) -> PILImage:
    image = require("PIL.Image").open(io.BytesIO(data))
    if page:
        image.seek(page)
    return image


def _pages(image: PILImage) -> list[int]:
    """Return the page numbers, without thumbnails, masks or the second picture that phones put in a JPEG file."""
    if image.format != "TIFF":
        return [0] if image.format == "MPO" else list(range(getattr(image, "n_frames", 1)))
    pages = []
    for page in range(image.n_frames):
        image.seek(page)
        if not page or not image.tag_v2.get(254, 0) & 0b101:  # NewSubfileType: a reduced copy, or a mask
            pages.append(page)
    image.seek(0)
    return pages


def _raw_mode(tile: PILImage) -> str:
    return str(tile[3] if isinstance(tile[3], str) else tile[3][0] if tile[3] else "")


def _low_bytes(image: PILImage) -> PILImage:
    """Make a 16-bit colour image decode to its low bytes.

    Pillow keeps only the high byte, so this declares the opposite byte order.
    """
    tiles = []
    for tile in image.tile:
        mode = _raw_mode(tile)[:-1] + _OTHER_BYTE[_raw_mode(tile)[-1]]
        parts = (*tile[:3], mode if isinstance(tile[3], str) else (mode, *tile[3][1:]))
        tiles.append(type(tile)(*parts) if hasattr(tile, "_fields") else parts)
    image.tile = tiles
    return image


def _pixels(image: PILImage, twin: PILImage | None, name: str, remarks: list[str]) -> Pixels:
    """Decode one page at full depth. ``twin`` is the same page opened again, for the low bytes of 16-bit colour."""
    upright = require("PIL.ImageOps").exif_transpose
    raw = {_raw_mode(tile) for tile in getattr(image, "tile", None) or ()}
    clear = image.info.get("transparency")
    deep = any(";16" in mode for mode in raw) and not image.mode.startswith("I")
    if image.mode.startswith(("I", "F")):
        values = np.asarray(upright(image), dtype=float)[..., None]
        full = 65535
    elif deep and twin is not None and all(mode[:-1] in ("RGB;16", "RGBA;16", "RGBX;16") for mode in raw):
        values = 256.0 * np.asarray(upright(image)) + np.asarray(upright(_low_bytes(twin)))
        full = 65535
    else:
        if deep:
            remarks.append(f"{name} has 16 bits a channel, but was read at 8; pass an RGB or grey file, or an array")
        values = np.asarray(upright(image).convert("RGBA"), dtype=float)
        full = 255
        clear = None
    alpha = values[..., 3] / full if values.shape[2] == 4 else np.ones(values.shape[:2])
    values = values[..., :3]
    if clear is not None:
        alpha = 1.0 * (values != clear).any(2)
    if not np.isfinite(values).all():
        raise InputError(f"{name} has pixels that are NaN or infinite; set them to the ground's value")
    fixed = max(values.max(), 1) if image.mode == "F" else full if alpha.min() < 1 and values.max() <= full else None
    return Pixels(values, alpha, fixed)


def read_pages(item: PathLike | Picture, name: str, remarks: list[str], several: bool = False) -> list[Pixels]:
    """Read the pages of an image file. An image that is already open gives only its current page."""
    with _errors_named(name):
        if not isinstance(item, str | os.PathLike):
            check_limit("MAX_PIXELS", item.width * item.height, f"{name} has", "pixels")
            if getattr(item, "n_frames", 1) > 1 and getattr(item, "format", None) != "MPO":
                remarks.append(f"{name} has several pages, of which only the present one was read")
            return [_pixels(item, None, name, remarks)]
        data = read_bytes(item)[1]
        image = _opened(data)
        pages = _pages(image)
        if len(pages) > 1 and not several:
            raise InputError(
                f"{name} has several pages, {len(pages)}; for a stack of slices use Problem.from_volumes "
                "(--arrays volumes), and otherwise save each page as a file"
            )
        found = []
        size = image.size
        check_limit("MAX_PIXELS", image.width * image.height * len(pages), f"{name} has", "pixels")
        for page in pages:
            if page:
                image.seek(page)
            if image.size != size:
                raise InputError(f"the pages of {name} differ in size")
            found.append(_pixels(image, _opened(data, page) if image.mode.startswith("RGB") else None, name, remarks))
        return found
