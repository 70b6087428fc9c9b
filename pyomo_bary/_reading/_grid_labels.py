"""Images and volumes whose axes carry labels: xarray's DataArrays, and DataFrames such as pivot tables."""

from collections.abc import Hashable, Sequence
from typing import Any

import pandas as pd

from .._base._labels import listing, plain
from . import _names
from ._labelled import is_default, is_xarray


def measures_first(grids: Any) -> Any:
    """Move the dimensions of a DataArray that are no axes of space to the front. The first then counts the measures."""
    if not is_xarray(grids) or hasattr(grids, "data_vars"):
        return grids
    in_space = {"x", "y", "z", *_names.LONGITUDE, *_names.LATITUDE}
    return grids.transpose(*sorted(grids.dims, key=lambda dim: _names.key(dim) in in_space))


def aligned(grids: Sequence[Any], labels: Sequence[Hashable], axes: int, warnings: list[str]) -> list[Any]:
    """Return the grids with their axes, and the cells along each, in the order of the first that has labels."""
    grids = [_by_axis_names(grid, axes) if is_xarray(grid) else grid for grid in grids]
    first = next((grid for grid in grids if is_xarray(grid) or isinstance(grid, pd.DataFrame)), None)
    return [
        _like(first, grid, f"measure {label!r}", warnings) if first is not None and type(grid) is type(first) else grid
        for label, grid in zip(labels, grids, strict=True)
    ]


def _by_axis_names(grid: Any, axes: int) -> Any:
    """Order and sort dimensions called x, y and z, or longitude and latitude, so that x runs east and y north."""
    grid = grid.squeeze([dim for dim in grid.dims if grid.sizes[dim] == 1][: max(grid.ndim - axes, 0)])
    dims = sorted(grid.dims, key=lambda dim: _names.key(dim) == "z")
    if grid.ndim != axes or not _names.are_map_axes(dims):
        return grid
    east, north, *up = (dims[k] for k in _names.east_first(dims))
    for dim in grid.indexes:
        grid = grid.sortby(dim, ascending=axes == 3 or dim == east)  # an image's top row comes first
    return grid.transpose(east, north, *up) if axes == 3 else grid.transpose(north, east)


def _like(first: Any, grid: Any, name: str, warnings: list[str]) -> Any:
    if is_xarray(grid):
        grid = grid.transpose(*first.dims) if set(grid.dims) == set(first.dims) else grid
        pairs = [(dim, first.indexes[dim], index) for dim, index in grid.indexes.items() if dim in first.indexes]
    else:
        pairs = [("index", first.index, grid.index), ("columns", first.columns, grid.columns)]
    for axis, wanted, index in pairs:
        if index.equals(wanted) or (is_default(index) and is_default(wanted)):
            continue
        if odd := index.symmetric_difference(wanted, sort=False).tolist():
            warnings.append(
                f"{name} and the first differ in the labels {listing(list(map(plain, odd)))} of {axis!r}, and were "
                "matched by position; reindex them to the same labels"
            )
        elif index.is_unique:
            grid = grid.reindex({axis: wanted}) if is_xarray(grid) else grid.reindex(wanted, axis=axis)
    return grid
