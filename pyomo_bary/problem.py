"""The Discrete Barycenter Problem: measures and weights, checked once and then immutable."""

import os
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from itertools import compress
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._base._arrays import as_counts
from ._base._display import Shown, Summary, count
from ._base._types import EPS, Floats, PathLike
from ._reading import _arrays, _checks, _crs, _grids, _images, _rows, _volumes
from ._reading._cost_matrices import CostMatrices
from ._reading._cost_tables import as_cost_frame, labels_in
from ._reading._costs import ON_THE_TABLE, CostLike, cost_for, cost_named_by, point_labels_for
from ._reading._images import Image, ImageSize
from ._reading._labelled import FrameLike, PerMeasure, labelled
from ._reading._measures import Measures, cost_facts, own_sites, point_frame, require_coordinates
from ._reading._names import ColumnNames
from ._reading._rows import Weights
from ._reading._volumes import Volume
from ._reading.files._matrices import is_text_matrix
from ._reading.files._pictures import PICTURE_SUFFIXES, Picture
from ._reading.files._tables import read_table
from ._reading.tables import _frames
from ._reading.tables._filters import Where
from ._reading.tables._labels import KnownLabels
from ._reading.tables._roles import Columns
from ._transport.costs._cost import Squared
from .errors import InputError, InputWarning

__all__ = ["Problem"]

_TEXT_FORMAT = ("sep", "decimal", "encoding", "header")
_ON_A_GRID = {"images": ("ink", "threshold", "size"), "volumes": ("ink", "threshold", "spacing")}


def _files_among(items: PerMeasure[object]) -> tuple[str, ...]:
    paths = [item for item in labelled(items, "the files")[1] if isinstance(item, str | os.PathLike)]
    return tuple(os.path.abspath(os.path.expanduser(path)) for path in paths)


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Measures, Shown):
    """Measures P_1..P_n with weights. Make one with a ``from_`` method.

    Attributes:
        points: one read-only (|P_i|, d) array per measure; in kilometres if the problem is geographic.
        masses: one (|P_i|,) array per measure, positive and summing to 1, or if it is unbalanced to its total.
        weights: the (n,) array of lambda_i, positive and summing to 1.
        labels: the user's name for each measure.
        point_labels: the user's name for each point: its index label in the table, or its position.
        coords: the names of the coordinates.
        notes: what was chosen, scaled, dropped or merged on the way in.
    """

    @classmethod
    def from_frame(
        cls,
        table: FrameLike,
        measure: ColumnNames = None,
        coords: ColumnNames = None,
        mass: ColumnNames = None,
        weights: Weights = None,
        normalize: bool = True,
        merge_duplicates: bool = True,
        *,
        wide: bool = False,
        period: str | None = None,
        date_order: str | None = None,
        where: Where = None,
        geographic: bool = False,
        drop_invalid: bool = False,
        point: ColumnNames = None,
    ) -> "Problem":
        """Make a problem from a table with one row a point.

        Args:
            table: a frame of pandas, GeoPandas, polars or Arrow. The levels of an index count as columns.
            measure: the column, or columns, that tell the measures apart.
            coords: the coordinate columns. They may hold bins, or be one column of geometries. If left out, usual
                names are recognised, and so is a column ``mass``.
            mass: the mass column. None or False: equal masses. Several columns: a wide table, one per measure.
            weights: a sequence in order of first appearance, a mapping by label, or a column. Equal by default.
            normalize: scale masses and weights to sum to 1. If False, those that don't are refused.
            merge_duplicates: merge repeated points within a measure.
            wide: every numeric column but the coordinates holds the masses of one measure.
            period: group the dates in ``measure`` by "day", "week", "month", "quarter" or "year".
            date_order: "dmy", "mdy" or "ymd", for dates that don't show it.
            where: keep only some rows: ``{"year": 2012}``, or conditions such as ``["year>=2012"]``.
            geographic: the coordinates are longitude and latitude; distances are then in kilometres.
            drop_invalid: drop and count rows with an empty or unreadable cell, instead of refusing them.
            point: the column of the points' labels, by which a cost table knows them. By default, the index.

        Returns:
            The problem, with one measure for each value of ``measure``.

        Raises:
            InputError: if a column is missing or ambiguous, a cell that is needed is empty or unreadable, a mass or
                weight is negative, or an option is wrong.

        Example:
            >>> table = pd.DataFrame({"month": ["May", "May", "June"], "x": [0, 2, 6]})
            >>> problem = pb.Problem.from_frame(table, measure="month", coords="x")
            >>> problem.labels, problem.support_sizes
            (('May', 'June'), (2, 1))
        """
        column = weights if isinstance(weights, str) else None
        frame, own_mass = _frames.frame_of(table, wide)
        mass = own_mass if mass is None else mass
        columns = Columns(measure, coords, mass, column, wide, period, date_order, where, drop_invalid, point)
        rows = _frames.from_frame(frame, columns)
        return cls._from_rows(rows, weights, normalize, merge_duplicates, geographic, files=_frames.files_of([frame]))

    @classmethod
    def from_arrays(
        cls,
        points: PerMeasure[ArrayLike],
        masses: PerMeasure[ArrayLike | None] | None = None,
        weights: Weights = None,
        *,
        normalize: bool = True,
        merge_duplicates: bool = True,
        geographic: bool = False,
    ) -> "Problem":
        """Make a problem from lists of (p, d) and of (p,) arrays, as in POT. A flat list is p points on a line.

        Measures are labelled by position, from 0, or by key if ``points`` is a mapping. Tables are matched by their
        columns' names, and masses with labels by those. NaN points without mass, which pad an array, are dropped.

        Args:
            points: a (p, d) array for each measure, in a list or a mapping by label.
            masses: a (p,) array for each measure. By default, all points of a measure have the same mass.
            weights: a sequence, or a mapping by label. Equal by default.
            normalize, merge_duplicates, geographic: as in ``from_frame``.

        Returns:
            The problem.

        Raises:
            InputError: if the shapes or labels don't match, a coordinate is not finite, or a mass or weight is
                negative.

        Example:
            >>> problem = pb.Problem.from_arrays([[0, 2], [6]], masses=[[1, 3], [1]])
            >>> problem.masses[0].tolist()
            [0.25, 0.75]
        """
        return cls._from_rows(_arrays.from_arrays(points, masses), weights, normalize, merge_duplicates, geographic)

    @classmethod
    def from_costs(cls, costs: Any, masses: Any, weights: Weights = None) -> "Problem":
        """Make a problem without coordinates, from the cost of each transport. Its sites are the matrices' rows.

        Args:
            costs: a (sites, points) matrix for each measure, in a list or a mapping by label; or one matrix for
                measures that share their points. Each is an array, a DataFrame with labels, or a SciPy sparse matrix.
                An infinite cost, NaN, or an entry that a sparse matrix lacks forbids that transport.
            masses: a (points,) array or a Series for each measure. They are scaled to sum to 1.
            weights: a sequence, or a mapping by label. Equal by default.

        Returns:
            The problem. Its barycenter can put mass only at those sites.

        Raises:
            InputError: if the matrices don't match each other or the masses, or a mass or weight is negative.

        Example:
            >>> costs = np.array([[0, 9], [2, 2], [9, 0]])  # three sites, two points
            >>> problem = pb.Problem.from_costs(costs, masses=[[1, 0], [0, 1]])
            >>> round(pb.solve(problem).objective, 6)
            2.0
        """
        given = CostMatrices(costs, masses)
        rows = replace(_arrays.from_arrays(given.points, given.masses), coords=["number"])
        problem = cls._from_rows(rows, weights, merge=False)
        table, labels = given.table_for(problem)
        return replace(problem, point_labels=labels, _cost=table)

    @classmethod
    def from_images(
        cls,
        images: PerMeasure[Image],
        weights: Weights = None,
        *,
        ink: str = "auto",
        threshold: float = 0.0,
        size: ImageSize = None,
    ) -> "Problem":
        """Make a problem from image files or 2-D arrays. x runs to the right and y upwards, in pixels.

        Args:
            images: a path, a Pillow image or an array for each measure, in a list or a mapping by label.
            weights: a sequence, or a mapping by label. Equal by default.
            ink: whether "dark" or "light" pixels are mass. "auto" takes the opposite of the border for files and
                uint8 arrays; other arrays are masses as they stand.
            threshold: drop pixels with at most this fraction of the strongest pixel's mass.
            size: resize first, to this longer side or to (width, height).

        Returns:
            The problem, with a point for each pixel that has mass.

        Raises:
            InputError: if an image can't be read or has no mass, or an option is wrong.
            TooLargeError: if an image is over the size limits.
            MissingExtraError: for a file, if the ``images`` extra is not installed.

        Example:
            >>> pb.Problem.from_images([np.eye(3), np.ones((3, 3))]).support_sizes
            (3, 9)
        """
        if isinstance(images, Iterator):  # Pillow yields one object for all the pages of a file
            images = [item.copy() if isinstance(item, Picture) else item for item in images]
        rows, canvas = _images.from_images(images, ink, threshold, size)
        return cls._from_rows(rows, weights, merge=False, canvas=canvas, files=_files_among(images))

    @classmethod
    def from_volumes(
        cls,
        volumes: PerMeasure[Volume],
        weights: Weights = None,
        *,
        spacing: ArrayLike = 1.0,
        ink: str = "auto",
        threshold: float = 0.0,
    ) -> "Problem":
        """Make a problem from 3-D arrays, .npy files or TIFF stacks. Voxel [i, j, k] lies at x = i, y = j, z = k.

        Args:
            volumes: an array or a path for each measure, in a list or a mapping by label.
            weights: a sequence, or a mapping by label. Equal by default.
            spacing: a voxel's size, or its three sides.
            ink, threshold: as in ``from_images``, but all arrays are masses as they stand, and NaN is no mass.

        Returns:
            The problem, with a point for each voxel that has mass.

        Raises:
            InputError: if a volume can't be read, is not 3-D or has no mass, or an option is wrong.
            TooLargeError: if a volume is over the size limits.
            MissingExtraError: for a TIFF stack, if the ``images`` extra is not installed.

        Example:
            >>> problem = pb.Problem.from_volumes([np.ones((2, 2, 2)), np.ones((2, 2, 2))], spacing=0.5)
            >>> problem.dimension, problem.support_sizes
            (3, (8, 8))
        """
        volumes = list(volumes) if isinstance(volumes, Iterator) else volumes
        rows = _volumes.from_volumes(volumes, spacing, ink, threshold)
        return cls._from_rows(rows, weights, merge=False, files=_files_among(volumes))

    @classmethod
    def from_files(cls, paths: PathLike | Iterable[PathLike], weights: Weights = None, **options: Any) -> "Problem":
        """Make a problem from one table, one for each measure, several parts of a long table, images or volumes.

        Args:
            paths: a path, or a list of them. With a file for each measure, the files' names are the labels.
            weights: a sequence, a mapping by label, or a column. Equal by default.
            options: those of ``read_table`` and ``from_frame``, or those of ``from_images`` or ``from_volumes``.
                ``arrays="images"`` or ``"volumes"`` says that NumPy files, text matrices or TIFF stacks hold masses on
                a grid. ``cost`` and ``cost_column`` go to ``with_cost``, and ``reach`` to ``unbalanced``. Under a cost
                table, the column that holds its labels of the points is found, and points at one place stay apart.

        Returns:
            The problem.

        Raises:
            InputError: if a file can't be read, tables and images are mixed, an option does not apply to the files, or
                the method that gets the data refuses it.
            TooLargeError: if a file is over the size limits.
            MissingExtraError: if a file's format needs an extra that is not installed.

        Example:
            >>> pd.DataFrame({"month": ["May", "June"], "x": [0, 6]}).to_csv("points.csv", index=False)
            >>> pb.Problem.from_files("points.csv", measure="month", coords="x").labels
            ('May', 'June')
        """
        cost = cost_named_by(options.pop("cost", Squared.name))
        reach = options.pop("reach", None)
        column = options.pop("cost_column", None)
        table = as_cost_frame(cost)
        problem = cls._from_paths(paths, weights, None if table is None else labels_in(table), options)
        problem = problem.with_cost(cost if table is None else table, column=column)
        return problem if reach is None else problem.unbalanced(reach)

    @classmethod
    def _from_paths(
        cls,
        paths: PathLike | Iterable[PathLike],
        weights: Weights,
        cost_labels: KnownLabels | None,
        options: dict[str, Any],
    ) -> "Problem":
        if isinstance(paths, Mapping):
            raise InputError("from_files takes a path or a list of them, and labels measures by the files' names")
        paths = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
        kind = options.pop("arrays") if options.get("arrays") in _ON_A_GRID else None
        pictures = [bool(kind) or str(path).lower().endswith(PICTURE_SUFFIXES) for path in paths]
        if not paths or any(pictures) != all(pictures):
            raise InputError("give one or more tables, or one or more images, but not both")
        kind = kind or ("images" if all(pictures) else "tables")
        reading = (*_TEXT_FORMAT, "sheet", "layer", "drop_invalid", "arrays", "phase")
        roles = [f.name for f in fields(Columns) if f.name != "weight"]
        cleaning = {"normalize": True, "merge_duplicates": cost_labels is None, "geographic": False}
        is_text = kind == "images" and any(map(is_text_matrix, paths))
        text_format = {name: options.pop(name) for name in _TEXT_FORMAT if is_text and name in options}
        if unknown := [name for name in options if name not in _ON_A_GRID.get(kind, [*reading, *roles, *cleaning])]:
            raise InputError(f"the option {unknown[0]!r} does not apply to {kind}")
        if kind in _ON_A_GRID:
            make, axes = (cls.from_images, 2) if kind == "images" else (cls.from_volumes, 3)
            return replace(
                make(_grids.grids_in(paths, axes, text_format), weights, **options), _files=_files_among(paths)
            )

        def chosen(names: Sequence[str]) -> dict[str, Any]:
            return {name: options[name] for name in names if name in options}

        tables = [read_table(path, **chosen(reading)) for path in paths]
        columns = Columns(
            weight=weights if isinstance(weights, str) else None, **{"point": cost_labels, **chosen(roles)}
        )
        rows = _frames.from_tables(tables, columns, _grids.file_labels(paths) if len(paths) > 1 else [None])
        normalize, merge, geographic = (options.get(name, default) for name, default in cleaning.items())
        return cls._from_rows(rows, weights, normalize, merge, geographic, files=_frames.files_of(tables), depth=4)

    @classmethod
    def _from_rows(
        cls,
        rows: _rows.Rows,
        weights: Weights,
        normalize: bool = True,
        merge: bool = True,
        geographic: bool = False,
        canvas: tuple[int, int] | None = None,
        files: tuple[str, ...] = (),
        depth: int = 3,
    ) -> "Problem":
        _checks.check_values(rows)
        if geographic:
            _checks.to_degrees(rows)
        lam = _checks.weights_of(rows, weights, normalize)
        groups = _checks.by_measure(rows)
        chosen, masses = _checks.measures_of(rows, groups, lam, normalize, merge)
        x = rows.x
        kept = np.concatenate(chosen)
        projection = _checks.projection_around(rows) if geographic else None
        if projection:
            x = projection.forward(x)
            rows.notes.append(
                f"projected to km about longitude {projection.longitude:.4f}, latitude {projection.latitude:.4f}"
            )
            if (reach := np.linalg.norm(x[kept], axis=1).max()) > 2500:
                rows.warnings.append(
                    f"points lie up to {reach:,.0f} km from the centre, where a flat map distorts distances"
                )
        _checks.warn_of_outliers(rows, x, kept)
        for message in rows.warnings:
            warnings.warn(message, InputWarning, stacklevel=depth)
        return cls(
            tuple(x.take(group, 0) for group in chosen),
            tuple(masses),
            lam[lam > 0],
            tuple(label for label, weight in zip(rows.labels, lam, strict=True) if weight > 0),
            tuple(rows.point[group] for group in chosen),
            tuple(rows.coords),
            (*rows.notes, *rows.warnings),
            projection,
            canvas,
            files,
            _checks.totals_of(rows, lam),
            _index=None if rows.index is None else tuple(rows.index[group] for group in chosen),
            _given=_checks.as_given(rows, groups, lam, chosen),
            _crs=rows.crs or _crs.implied_by(rows.columns or rows.coords, rows.x),
            _columns=tuple(rows.columns) if rows.columns else None,
        )

    def with_weights(self, weights: Weights) -> "Problem":
        """Return the same measures with other weights.

        Args:
            weights: a sequence, or a mapping by label. They are scaled to sum to 1. None gives equal weights.

        Returns:
            A new problem, without the measures whose weight is 0.

        Raises:
            InputError: if the weights don't match the measures, one is negative, or all are 0.

        Example:
            >>> pb.Problem.from_arrays([[0], [6]]).with_weights([1, 3]).weights.tolist()
            [0.25, 0.75]
        """
        rows = _arrays.from_arrays(dict(zip(self.labels, self.points, strict=True)), None)
        lam = _checks.weights_of(rows, weights, True)
        points, masses, labels, names = zip(
            *compress(zip(self.points, self.masses, self.labels, self.point_labels, strict=True), lam), strict=True
        )
        kept = replace(self, points=points, masses=masses, weights=lam[lam > 0], labels=labels, point_labels=names)
        totals = None if self._totals is None else self._totals[lam > 0]
        index = self._index and tuple(compress(self._index, lam))
        return replace(kept, _totals=totals, _index=index, _given=self._given and self._given.of(lam))

    def with_cost(self, cost: CostLike | PathLike, *, column: Hashable | None = None) -> "Problem":
        """Return the same measures under another ground cost.

        Args:
            cost: "sqeuclidean", "euclidean" or "cityblock", which work anywhere and on a support. On a support only:
                "great-circle", in km; a function of the (k, d) sites and the (p, d) points, in your coordinates, that
                returns a (k, p) array; such an array itself, dense or sparse; or a table, or its path. A table has a
                row for each site and a column for each point, or the reverse, or a row for each pair, and is matched
                by labels. An infinite cost, an empty cell or a missing pair forbids that transport. A mapping from the
                measures' labels to any of these gives each measure its own.
            column: the column of costs, if a table with a row for each pair has several.

        Returns:
            A new problem with that cost.

        Raises:
            InputError: if the name is unknown, a table can't be read or matched to the points, or the problem came from
                ``from_costs`` and so has no coordinates.

        Example:
            >>> problem = pb.Problem.from_arrays([[0], [6]]).with_cost("cityblock")
            >>> round(pb.solve(problem).objective, 6)
            3.0
        """
        require_coordinates(self, "with_cost")
        cost = cost_named_by(cost)
        files = _frames.files_of([cost]) if isinstance(cost, pd.DataFrame) else ()
        problem = replace(self, point_labels=point_labels_for(self, cost), _files=(*self._files, *files))
        chosen, notes = cost_for(problem, cost, column)
        earlier = [note for note in self.notes if not note.startswith(ON_THE_TABLE)]
        return replace(problem, _cost=chosen, notes=(*earlier, *notes))

    def unbalanced(self, reach: float) -> "Problem":
        """Return the same measures with their ``totals``, under the Kantorovich-Rubinstein distance.

        A unit that stays unmatched, in a measure or in the barycenter, costs reach^p / 2, where p is 2 for the squared
        distance and 1 for any other cost. So mass is not sent farther than ``reach``, which is in the units of
        ``points``, or of a cost that needs a support.

        Args:
            reach: the distance beyond which mass stays unmatched.

        Returns:
            A new problem, whose masses sum to the totals that were given.

        Raises:
            InputError: if ``reach`` is not a positive, finite number.

        Example:
            >>> problem = pb.Problem.from_arrays([[0], [6]], masses=[[2], [5]]).unbalanced(reach=10)
            >>> problem.masses[1].tolist()
            [5.0]
        """
        _checks.check_reach(reach, self._totals)
        factors = self.totals if self.reach is None else np.ones(self.n)
        masses = tuple(as_counts(mass * factor, 16 * EPS) for mass, factor in zip(self.masses, factors, strict=True))
        notes = tuple(note for note in self.notes if not note.startswith(_checks.SCALED))
        return replace(self, masses=masses, notes=notes, _reach=float(reach))

    @property
    def cost(self) -> str:
        """The ground cost's name, or "function", "table" or "per-measure"."""
        return self._cost.name

    @property
    def reach(self) -> float | None:
        """The distance beyond which mass stays unmatched, or None if the problem is balanced."""
        return self._reach

    @property
    def totals(self) -> Floats:
        """Each measure's total mass as it was given. A point with no stated mass has 1."""
        scaled = self.reach is None and self._totals is not None
        return np.array(self._totals if scaled else [mass.sum() for mass in self.masses])

    @property
    def n_tuples(self) -> int:
        """|S*|, the number of tuples: the product of the measures' numbers of points."""
        return prod(self.support_sizes)

    @property
    def geographic(self) -> bool:
        return self._projection is not None

    def to_frame(self) -> pd.DataFrame:
        """Return the measures as one table, with a row for each point.

        Returns:
            A DataFrame with the columns ``measure``, ``point``, your coordinates and ``mass``.

        Example:
            >>> pb.Problem.from_arrays([[0, 2], [6]]).to_frame()["mass"].tolist()
            [0.5, 0.5, 1.0]
        """
        table = point_frame(self, np.arange(sum(self.support_sizes)))
        return table.assign(mass=np.concatenate(self.masses))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), tuple(getattr(self, f.name) for f in fields(self))

    def __deepcopy__(self, memo: object) -> "Problem":
        return self

    def _summary(self) -> Summary:
        title = (
            f"Problem: {self.n} measure(s), {sum(self.support_sizes):,} points in {self.dimension} dimension(s) "
            f"({', '.join(map(str, self.coords[:4]))}{', ...' if self.dimension > 4 else ''}), "
            f"|S*| = {count(self.n_tuples)}"
        )
        if (sites := own_sites(self)) is not None:
            title = f"Problem: {self.n} measure(s), {sum(self.support_sizes):,} points, {len(sites):,} sites"
        table = pd.DataFrame({"measure": self.labels, "points": self.support_sizes, "weight": self.weights})
        table = table if self.reach is None else table.assign(total=self.totals)
        return Summary(title, cost_facts(self), table, self.notes)
