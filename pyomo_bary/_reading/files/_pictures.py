"""PNG, JPEG, PGM and TIFF files as arrays, at their full depth."""

import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ..._base._checks import check_limit
from ..._base._extras import require
from ..._base._types import PathLike
from ...errors import InputError, TooLargeError
from ._bytes import read_bytes
from ._pixels import Pixels, pixels_of, upright
from ._tiff import TIFF_STARTS, tiff_pages

PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".pgm", ".tif", ".tiff")
_ORIENTATION = 274  # the numbers of tags in TIFF and Exif
_BITS_PER_SAMPLE = 258
_PNG_HEADER = 26  # bytes, of which the last two are the bit depth and the colour type
PILImage = Any  # Pillow is an extra


@runtime_checkable
class Picture(Protocol):
    """The interface of an image from Pillow, an optional dependency."""

    width: int
    height: int

    def getbands(self) -> tuple[str, ...]: ...

    def copy(self) -> "Picture": ...


def read_pages(item: PathLike | Picture, name: str, remarks: list[str], several: bool = False) -> list[Pixels]:
    """Read the pages of an image file. An image that is already open gives only its current page."""
    if not isinstance(item, str | os.PathLike):
        return [_open_page(item, name, remarks)]
    data = read_bytes(item)[1]
    pages = tiff_pages(data, name) if data.startswith(TIFF_STARTS) else _pillow_pages(data, name)
    if len(pages) > 1 and not several:
        raise InputError(
            f"{name} has several pages, {len(pages)}; for a stack of slices use Problem.from_volumes "
            "(--arrays volumes), and otherwise save each page as a file"
        )
    if len({page.alpha.shape for page in pages}) > 1:
        raise InputError(f"the pages of {name} differ in size")
    return pages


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
    except (OSError, ValueError, SyntaxError, EOFError, TypeError, RuntimeError) as error:
        cause = "" if isinstance(error, pil.UnidentifiedImageError) else f": {error}"
        raise InputError(f"{name} is not a readable PNG, JPEG, PGM or TIFF file{cause}") from None


def _is_deep_colour_png(data: bytes) -> bool:
    """Return whether this is a PNG file with several channels of 16 bits, which Pillow cuts to 8."""
    return data.startswith(b"\x89PNG") and data[_PNG_HEADER - 2 : _PNG_HEADER] in (
        b"\x10\x02",
        b"\x10\x04",
        b"\x10\x06",
    )


def _pillow_pages(data: bytes, name: str) -> list[Pixels]:
    with _errors_named(name):
        image = require("PIL.Image").open(io.BytesIO(data))
        count = 1 if image.format == "MPO" else getattr(image, "n_frames", 1)  # phones add a second picture to a JPEG
        check_limit("MAX_PIXELS", image.width * image.height * count, f"{name} has", "pixels")
        if _is_deep_colour_png(data) and count == 1:
            samples = require("imagecodecs").png_decode(data).astype(float)
            return [pixels_of(upright(samples, image.getexif().get(_ORIENTATION, 1)), 65535, name)]
        return [_pixels(page, name) for page in require("PIL.ImageSequence").all_frames(image)[:count]]


def _open_page(image: PILImage, name: str, remarks: list[str]) -> Pixels:
    with _errors_named(name):
        check_limit("MAX_PIXELS", image.width * image.height, f"{name} has", "pixels")
        if getattr(image, "n_frames", 1) > 1 and getattr(image, "format", None) != "MPO":
            remarks.append(f"{name} has several pages, of which only the present one was read")
        if _was_deep_colour(image):
            remarks.append(f"{name} has 16 bits a channel, but was read at 8; pass its path, or an array")
        return _pixels(image, name)


def _was_deep_colour(image: PILImage) -> bool:
    if image.mode.startswith(("I", "F")):
        return False
    if image.format == "PNG" and os.path.isfile(image.filename):
        with open(image.filename, "rb") as file:
            return _is_deep_colour_png(file.read(_PNG_HEADER))
    return bool(np.max(getattr(image, "tag_v2", {}).get(_BITS_PER_SAMPLE, 8)) > 8)


def _pixels(image: PILImage, name: str) -> Pixels:
    page = require("PIL.ImageOps").exif_transpose(image)
    if not image.mode.startswith(("I", "F")):
        return pixels_of(np.asarray(page.convert("RGBA"), dtype=float), 255, name)
    samples = np.asarray(page, dtype=float)[..., None]
    if (clear := image.info.get("transparency")) is not None:
        samples = np.concatenate([samples, 65535.0 * (samples != clear)], axis=2)
    return pixels_of(samples, None if image.mode == "F" else 65535, name)
