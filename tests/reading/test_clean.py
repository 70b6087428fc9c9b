"""A clean table is read in bulk. The result must be that of the careful path, whatever the cells."""

import io
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pyomo_bary as pb
from pyomo_bary._base._arrays import equal_rows
from pyomo_bary._reading.files import _clean

KINDS = [
    ["0", "1", "7", "10", "-3", "250"],
    ["0.5", "1.25", "-2.0", "10.75", "3"],
    ["1.234", "123.456", "-12.500", "7"],
    ["0,5", "1,25", "-2,0", "3"],
    ["1,234", "123,456", "7"],
    ["0.1234567890123456", "0.30000000000000004", "8.41e21", "2.2250738585072011e-308", "1.7976931348623157e308"],
    ["a", "March", "März", "a long label of several words", "a long label of several parts", '"b"'],
]
ODD = ["", "", "1.1", "1.10", "1.0", "1.", ".5", "0.50", "+1", "01", "007", "-0", "0.0", "-0.0", "1e1", "1E1", "5e-1"]
ODD += ["1e999", "1e", "-", ".", "1-2", "1.2.3", "12345678901234567", "9007199254740993", "0.1234567890123456001"]
ODD += [
    "NA",
    "nan",
    "inf",
    "True",
    " 1",
    "1 ",
    '"1"',
    '""',
    '" a "',
    '"a',
    'a"b',
    "#",
    "#a",
    "x",
    "c0",
    "c1",
    "\t",
    "\xa0",
]


def outcome(text, bulk, **options):
    with mock.patch.object(_clean, "_WORTH_IT", 0 if bulk else np.inf):
        try:
            return pb.read_table(io.StringIO(text), **options)
        except pb.InputError as error:
            return str(error)


@settings(max_examples=200)
@given(st.integers(0, 10**9))
def test_both_paths_give_the_same_table(seed):
    rng = np.random.default_rng(seed)
    separator, rows, odd = rng.choice(list(",;\t| ")), rng.integers(1, 9), rng.choice([0, 0.05, 0.3])
    kinds = [KINDS[k] for k in rng.integers(len(KINDS), size=rng.integers(1, 4))]
    cells = [[rng.choice(ODD if rng.random() < odd else kind) for kind in kinds] for _ in range(rows)]
    text = "\n".join(map(separator.join, [[f"c{k}" for k in range(len(kinds))], *cells])) + "\n" * rng.integers(3)
    options = [{}, {"sep": separator, "header": 1}, {"sep": separator, "decimal": ","}][rng.integers(3)]
    bulk, careful = outcome(text, True, **options), outcome(text, False, **options)
    if isinstance(careful, str):
        assert bulk == careful
    else:
        pd.testing.assert_frame_equal(bulk, careful, check_exact=True)
        assert bulk.attrs == careful.attrs


@pytest.mark.parametrize("options", [{}, {"sep": ";", "decimal": ","}, {"quoting": 2}, {"lineterminator": "\r\n"}])
def test_a_clean_file_takes_the_bulk_path_and_comes_back_exactly(options):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"measure": rng.choice(["a", "b"], 3000), "x": rng.normal(size=3000) ** 9, "n": range(3000)})
    with mock.patch("pyomo_bary._reading.files._cells._body", side_effect=AssertionError):
        found = pb.read_table(io.StringIO(table.to_csv(index=False, **options)))
    pd.testing.assert_frame_equal(found, table, check_exact=True)


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 40]))
def test_equal_rows(seed, width):
    x = np.random.default_rng(seed).choice([0.0, 1.0, -1.0], (6, width))[[0, 1, 0, 2, 3, 4, 1, 5]]
    seen = {}
    assert equal_rows(x).tolist() == [seen.setdefault(tuple(row), len(seen)) for row in x]
