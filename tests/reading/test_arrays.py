"""Input that trips users of transport libraries. Every expected value is worked by hand."""

import numpy as np
import pandas as pd
import pytest

import pyomo_bary as pb


def objective(*arguments, **options):
    result = pb.solve(pb.Problem.from_arrays(*arguments, **options))
    assert result.status == "optimal"
    return result.objective


def test_float32_masses_that_sum_to_one_roughly():
    tenths = np.full(10, 0.1, np.float32)
    assert tenths.astype(float).sum() != 1
    assert objective([np.arange(10), np.arange(10) + 2], [tenths, np.full(10, 0.1)], normalize=False) == pytest.approx(
        1
    )


@pytest.mark.parametrize(("kind", "far"), [(np.int32, 2 * 10**9), (np.int64, 4 * 10**18), (np.uint8, 200)])
def test_integers_that_overflow_when_squared(kind, far):
    assert objective([np.array([[0, 0]], kind), np.array([[far, far]], kind)]) == pytest.approx(far**2 / 2)


def test_zero_mass_bins():
    problem = pb.Problem.from_arrays([[0, 1, 2], [0, 1, 2]], [[1, 0, 0], [0, 0, 1]])
    assert problem.support_sizes == (1, 1) and "dropped 4 point(s) with no mass" in problem.notes
    assert pb.solve(problem).transport["point"].tolist() == [0, 2]


def test_5_points_against_960():
    few = np.array([[10.0 * k, k % 2] for k in range(5)])
    angles = np.linspace(0, 2 * np.pi, 192, endpoint=False)
    rings = (few[:, None] + np.column_stack([np.cos(angles), np.sin(angles)])).reshape(-1, 2)
    assert objective([few, rings]) == pytest.approx(1 / 4)


def test_flat_lists_are_points_on_a_line():
    assert objective([[0, 2], [4, 10]]) == (4**2 + 8**2) / 2 / 4
    assert pb.Problem.from_arrays([np.zeros((1, 4))]).coords == ("x1", "x2", "x3", "x4")


def test_strided_and_read_only_arrays_are_copied():
    base = np.asfortranarray(np.arange(16.0).reshape(4, 4))
    frozen = base[1::2, ::2]
    frozen.flags.writeable = False
    problem = pb.Problem.from_arrays([base[::2, ::2], frozen], [np.broadcast_to(1.0, 2)] * 2)
    base[:] = 0
    assert pb.solve(problem).objective == (16 + 16) / 4
    with pytest.raises(ValueError, match="read-only"):
        problem.points[0][0] = 1


TABLE = pd.DataFrame({"measure": list("aabb"), "x": [0, 2, 4, 10], "mass": [1, 3, 1, 3], "lam": [3, 3, 1, 1]})
WEIGHTED = 3 / 16 * (16 / 4 + 64 * 3 / 4)


@pytest.mark.parametrize("weights", [{"b": 1, "a": 3}, pd.Series({"b": 0.25, "a": 0.75}), "lam"])
def test_shuffled_rows_and_weights_by_label(weights):
    result = pb.solve(pb.Problem.from_frame(TABLE.iloc[[3, 0, 2, 1]], weights=weights))
    assert result.objective == WEIGHTED and result.barycenter["x"].tolist() == [1, 4]


def test_nullable_and_categorical_columns_with_a_repeated_index():
    table = TABLE.astype({"x": "Int64", "mass": "Float32", "measure": pd.CategoricalDtype(["unused", "b", "a"])})
    table.index = [7, 7, 1, 1]
    before = table.copy()
    problem = pb.Problem.from_frame(table, weights=[3, 1])
    assert problem.labels == ("a", "b") and pb.solve(problem).objective == WEIGHTED
    pd.testing.assert_frame_equal(table, before)
    table.iloc[2, 1] = pd.NA
    with pytest.raises(pb.InputError, match="measure 'b', row 1.*'x' is empty"):
        pb.Problem.from_frame(table)


def test_notes_say_what_was_changed():
    problem = pb.Problem.from_arrays([[1, 1, 2], [5], [6]], [[1, 1, 2], [1], [1]], [2, 0, 2])
    assert problem.labels == (0, 2) and problem.masses[0].tolist() == [0.5, 0.5]
    assert [note.split()[0] for note in problem.notes] == ["scaled", "dropped", "scaled", "merged"]
    assert "2 measure(s)" in repr(problem)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"points": [[0, 1, 2], [1]], "masses": [[1, 1], [1]]}, "measure 0 has 3 points, but 2 masses"),
        ({"points": [[0], [1, np.nan]]}, "measure 1, row 1"),
        ({"points": [[0], [np.inf]]}, "measure 1, row 0"),
        ({"points": [[0], []]}, "measure 1 is empty"),
        ({"points": [[[0, 1]], [[0, 1, 2]]]}, "measure 1 has dimension 3"),
        ({"points": [[[0, 1], [2]]]}, "measure 0"),
        ({"points": [[1j]]}, "real numbers"),
        ({"points": []}, "at least one measure"),
        ({"points": [[0, 1]], "masses": [[1, -3]]}, "row 1: mass is -3"),
        ({"points": [[0, 1]], "masses": [[1, 3]], "normalize": False}, "sum to 4"),
        ({"points": [[0], [1]], "weights": [1, -1]}, "measure 1: weight is -1"),
        ({"points": [[0], [1]], "weights": [1]}, "2 measures"),
        ({"points": [[0], [1]], "weights": [0, 0]}, "all weights are zero"),
        ({"points": {"a": [0]}, "weights": {"b": 1}}, "names 'b'"),
    ],
)
def test_bad_arrays_name_the_measure(arguments, cause):
    with pytest.raises(pb.InputError, match=cause):
        pb.Problem.from_arrays(**arguments)


def test_arrays_padded_with_nan():
    points = np.array([[[0, 0], [2, 0], [np.nan, np.nan]], [[6, 0], [6, 0], [10, 0]]])
    for filler in (0, np.nan):
        assert objective(points, [[1, 1, filler], [1, 1, 2]]) == pytest.approx(12.5)
    for masses in (None, np.ones((2, 3))):
        with pytest.raises(pb.InputError, match="measure 0, row 2: 'x' is nan"):
            pb.Problem.from_arrays(points, masses)


def test_shared_bins_as_pot_takes_them():
    bins, masses = np.array([0, 2, 6, 10]), np.array([[1, 0], [1, 0], [0, 1], [0, 1]])
    for x, a, way in ((bins, masses, "A.T"), (bins, masses.T, "A$"), (np.c_[bins, bins, bins], masses, "A.T")):
        with pytest.raises(pb.InputError, match=rf"shared bins.*\[x\] \* 2, {way}"):
            pb.Problem.from_arrays(x, a)
    assert "[x] * 2, A.T" in pb.Problem.from_arrays(np.c_[bins, bins], masses).notes[0]
    assert objective([bins] * 2, masses.T) == pytest.approx(12.5)
