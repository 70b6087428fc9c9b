"""A layer of a shapefile, a GeoPackage or a FlatGeobuf file as a table, read by pyogrio."""

import io
import tempfile
import warnings
import zipfile
from pathlib import Path

import pandas as pd

from ..._base._checks import check_limit
from ..._base._extras import require
from ..._base._labels import listing
from ...errors import InputError
from .. import _crs, _geometries, _names
from ._bytes import open_archive, read_bytes
from ._packed import members_of
from ._reading import Reading

_SHAPEFILE = b"\x00\x00\x27\x0a"
_SINGLE_FILES = {b"SQLite format 3\x00": "map.gpkg", b"fgb\x03": "map.fgb"}
_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


def is_map(data: bytes, reading: Reading) -> bool:
    if data.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(data)):
        return b".shp" in data[-(1 << 16) :].lower() and not reading.has_suffix(".xlsx")  # the archive's directory
    return data.startswith((_SHAPEFILE, *_SINGLE_FILES))


def map_table(data: bytes, reading: Reading) -> pd.DataFrame:
    """Read a layer. Points become coordinate columns, and other shapes stay a column of WKB."""
    pyogrio = require("pyogrio")
    reading.unit = "feature"
    single = next((file for start, file in _SINGLE_FILES.items() if data.startswith(start)), "")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's, about details of the format
        for file, content in ({single: data} if single else _shapefile_parts(data, reading)).items():
            Path(folder, file).write_bytes(content)
        try:
            table = _layer(str(Path(folder, single)), reading)
        except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, UnicodeError, LookupError) as error:
            cause = str(error).replace(folder, "")
            raise InputError(f"{reading.name} is not a readable shapefile or GeoPackage: {cause}") from None
    table = reading.finish(table, range(1, len(table) + 1))
    if reading.geometry and _geometries.are_points(_geometries.shapes_in(table, reading.geometry)[0]):
        return _geometries.with_coordinates(table, reading.geometry)
    return table


def _shapefile_parts(data: bytes, reading: Reading) -> dict[str, bytes]:
    """Return the files of a shapefile by name, from its zip archive or from its folder."""
    if data.startswith(b"PK"):
        try:
            with open_archive(data, reading.name) as archive:
                found = [(Path(name), archive.read(name)) for name in members_of(archive) if _is_part(Path(name))]
        except (zipfile.BadZipFile, RuntimeError, OSError, EOFError) as error:
            raise InputError(f"{reading.name} is a damaged or encrypted zip archive: {error}") from None
    elif reading.path is None:
        raise InputError(f"{reading.name} is one part of a shapefile; give its path, or all its parts in a zip archive")
    else:
        path = Path(reading.path)
        beside = [part for part in path.parent.iterdir() if part.stem == path.stem and _is_part(part)]
        found = [(part, read_bytes(part)[1]) for part in beside]
    parts = {part.stem + part.suffix.lower(): content for part, content in found}
    if len(parts) < len(found):
        raise InputError(f"{reading.name} holds several shapefiles of one name; unpack it, and give one")
    for layer in [file.removesuffix(".shp") for file in parts if file.endswith(".shp")]:
        if missing := [layer + suffix for suffix in (".shx", ".dbf") if layer + suffix not in parts]:
            raise InputError(f"the shapefile {reading.name} lacks {listing(missing)}; keep all its parts together")
    return parts


def _is_part(path: Path) -> bool:
    return path.suffix.lower() in _PARTS


def _layer(path: str, reading: Reading) -> pd.DataFrame:
    pyogrio = require("pyogrio")
    layers = dict(pyogrio.list_layers(path).tolist())
    if reading.layer is None:
        chosen = [name for name, kind in layers.items() if kind] or list(layers)
    else:
        chosen = [name for name in layers if _names.key(name) == _names.key(reading.layer)]
    if len(chosen) != 1:
        raise InputError(f"{reading.name} has the layers {listing(list(layers))}; choose one with layer= (--layer)")
    count = pyogrio.read_info(path, layer=chosen[0], force_feature_count=True)["features"]
    check_limit("MAX_ROWS", count, f"{reading.name} has", "features")
    meta, _, shapes, fields = require("pyogrio.raw").read(path, layer=chosen[0], encoding=reading.encoding)
    columns = dict(zip(meta["fields"], fields, strict=True))
    if shapes is not None:
        reading.geometry = "geometry"
        reading.crs = _crs.crs_text(meta["crs"])
        columns = {f"properties.{name}" if name == "geometry" else name: cells for name, cells in columns.items()}
        columns["geometry"] = shapes
    return pd.DataFrame(columns)
