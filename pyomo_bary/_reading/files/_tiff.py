"""The pages of a TIFF file, decoded by tifffile."""

import io
from typing import Any

import numpy as np

from ..._base._checks import check_limit
from ..._base._extras import require
from ..._base._types import Floats
from ...errors import BarycenterError, InputError
from ._pixels import Pixels, pixels_of, upright

TIFF_STARTS = (b"II*\x00", b"MM\x00*", b"II+\x00", b"MM\x00+")
_CHANNELS = {"MINISWHITE": 1, "MINISBLACK": 1, "PALETTE": 1, "RGB": 3, "YCBCR": 3, "SEPARATED": 4}
_PREMULTIPLIED = 1  # a value of the tag ExtraSamples; 0 is a band that is no opacity
Page = Any  # tifffile is an extra


def tiff_pages(data: bytes, name: str) -> list[Pixels]:
    """Return the pages, without thumbnails and masks."""
    tifffile = require("tifffile")
    try:
        with tifffile.TiffFile(io.BytesIO(data)) as file:
            pages = [page for k, page in enumerate(file.pages) if not k or not (page.is_reduced or page.is_mask)]
            if not pages:
                raise ValueError("it has no page")
            series = file.series[0]
            if series.size > sum(page.size for page in file.pages) or len(set(series.axes) - set("YXS")) > 1:
                raise InputError(
                    f"{name} has the axes {series.axes}, which its pages don't show; read it with tifffile.imread, "
                    "and pass an array"
                )
            check_limit("MAX_PIXELS", sum(page.size // page.samplesperpixel for page in pages), f"{name} has", "pixels")
            return [_pixels(page, name) for page in pages]
    except BarycenterError:
        raise
    except Exception as error:  # each codec has its own class of error
        raise InputError(f"{name} is not a readable TIFF file: {error}") from None


def _pixels(page: Page, name: str) -> Pixels:
    kind = getattr(page.photometric, "name", str(page.photometric))
    channels = _CHANNELS.get(kind, 0)
    is_decoded = kind != "YCBCR" or page.compression.name in ("JPEG", "OJPEG")  # that codec gives RGB
    if not channels or not is_decoded or page.imagedepth > 1 or page.dtype.kind not in "biuf":
        raise InputError(f"{name} is a TIFF file of the kind {kind}, {page.axes}; save it in grey or RGB")
    extra = tuple(page.extrasamples)
    has_alpha = page.samplesperpixel > channels and bool(extra[:1] and extra[0])
    if channels == 1 and page.samplesperpixel > 1 + has_alpha:
        raise InputError(f"{name} has {page.samplesperpixel} bands; pass the one that holds the masses, as an array")
    raw = page.asarray()
    raw = np.moveaxis(raw, page.axes.index("S"), -1) if "S" in page.axes else raw[..., None]
    samples = raw[..., : channels + has_alpha].astype(float)
    if "GDAL_NODATA" in page.tags:
        samples[(raw[..., :channels] == _no_data(page)).all(2)] = np.nan
    full = None if raw.dtype.kind == "f" else 2.0 ** int(np.max(page.bitspersample)) - 1
    colours = _as_grey_or_rgb(page, kind, samples[..., :channels], full)
    opacity = samples[..., channels:]
    if has_alpha and extra[0] == _PREMULTIPLIED:
        colours = np.minimum(colours * (full or 1) / np.where(opacity > 0, opacity, 1), full or np.inf)
    if kind == "PALETTE":
        opacity = opacity * 255 / (full or 1)
        full = 255
    samples = upright(np.concatenate([colours, opacity], axis=2), int(page.tags.valueof("Orientation", 1)))
    return pixels_of(samples, full, name)


def _no_data(page: Page) -> float:
    """Return GDAL's value for a cell without data, rounded as the samples are."""
    value = float(page.tags["GDAL_NODATA"].value.replace(",", "."))
    return float(page.dtype.type(value)) if page.dtype.kind == "f" else value


def _as_grey_or_rgb(page: Page, kind: str, samples: Floats, full: float | None) -> Floats:
    white = full or max(np.nanmax(samples), 1)
    if kind == "MINISWHITE":
        return white - samples
    if kind == "SEPARATED":  # cyan, magenta, yellow and black ink
        return (white - samples[..., :3]) * (1 - samples[..., 3:] / white)
    if kind == "PALETTE":  # its entries have 16 bits, of which many programs fill only the high byte
        colours = page.colormap.T[np.nan_to_num(samples[..., 0]).astype(int)] // 256
        return np.where(np.isnan(samples), np.nan, colours)
    return samples
