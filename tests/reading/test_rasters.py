"""One picture as a text matrix, a raster, a batch and a TIFF file of each kind."""

import gzip

import numpy as np
import pandas as pd
import pytest
import tifffile
import xarray as xr
from PIL import Image, ImageOps

import pyomo_bary as pb

INK = np.zeros((5, 6))
INK[1, 2] = 3000
INK[3, 4] = 1000
GAPS = np.where(INK, INK, np.nan)
FRAME = pd.DataFrame(INK)


def is_the_ink(problem):
    return all(x.tolist() == [[2, 3], [4, 1]] for x in problem.points) and np.allclose(problem.masses, [0.75, 0.25])


@pytest.mark.parametrize(
    "text",
    [
        FRAME.to_csv(header=False, index=False),
        FRAME.to_csv(),
        FRAME.to_csv(sep=";", decimal=",", header=False, index=False),
        FRAME.add_prefix("V").to_csv(index=False),
        FRAME.add_prefix("V").to_csv(sep=" ", index_label=False),
        "# a comment\n" + FRAME.to_csv(sep="\t", header=False, index=False),
        pd.DataFrame(GAPS).to_csv(header=False, index=False),
        pd.DataFrame(GAPS).to_csv(header=False, index=False, na_rep="NA"),
        pd.DataFrame(GAPS).to_csv(),
    ],
)
def test_text_matrices(tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    (tmp_path / "b.txt.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    problem = pb.Problem.from_files([tmp_path / "a.csv", tmp_path / "b.txt.gz"], arrays="images")
    assert problem.labels == ("a", "b") and is_the_ink(problem)


def test_a_first_row_that_counts_is_not_guessed(tmp_path):
    FRAME.to_csv(path := tmp_path / "a.csv", index=False)
    with pytest.raises(pb.InputError, match="header=1"):
        pb.Problem.from_images([path])
    assert is_the_ink(pb.Problem.from_files(path, arrays="images", header=1))


@pytest.mark.parametrize(
    "batch", [[GAPS], [np.ma.masked_equal(INK - 9 * (INK == 0), -9)], INK[None, None], INK[None, ..., None]]
)
def test_arrays_with_gaps_or_one_channel(batch, tmp_path):
    assert is_the_ink(pb.Problem.from_images(batch))
    if isinstance(batch, np.ndarray):
        np.save(tmp_path / "batch.npy", np.concatenate([batch, batch]))
        problem = pb.Problem.from_files(tmp_path / "batch.npy", arrays="images")
        assert problem.n == 2 and is_the_ink(problem)


def test_labelled_axes_are_aligned():
    grid = xr.DataArray(INK, {"lat": np.arange(5)[::-1], "lon": np.arange(6)})
    assert is_the_ink(pb.Problem.from_images([grid.T, grid[::-1, ::-1]]))
    table = FRAME.add_prefix("c")
    assert is_the_ink(pb.Problem.from_images([table, table.iloc[::-1, ::-1]]))


@pytest.mark.parametrize(
    ("pixels", "options"),
    [
        (np.stack([INK.astype("u2")] * 3), {"photometric": "rgb", "planarconfig": "separate", "compression": "zlib"}),
        (np.dstack([INK.astype("u2")] * 3), {"photometric": "rgb", "compression": "lzw", "predictor": True}),
        (INK.astype("f4"), {"byteorder": ">", "compression": "zlib"}),
        (INK.astype("i2"), {"byteorder": ">", "bigtiff": True}),
        (INK.astype("u2"), {"photometric": "miniswhite"}),
        (GAPS, {"tile": (16, 16)}),
        (np.where(INK, INK, -9999).astype("i2"), {"extratags": [(42113, "s", 0, "-9999")]}),
        ((INK // 1000).astype("u1"), {"colormap": np.tile(np.arange(256, dtype="u2") % 4 * 85 * 257, (3, 1))}),
    ],
)
def test_kinds_of_tiff(tmp_path, pixels, options):
    tifffile.imwrite(tmp_path / "a.tif", pixels, **options)
    assert is_the_ink(pb.Problem.from_images([tmp_path / "a.tif"]))


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_tiff_is_turned_as_pillow_turns_a_photograph(tmp_path, orientation):
    pixels = (INK // 20).astype("u1")
    tifffile.imwrite(tmp_path / "a.tif", pixels, extratags=[(274, "H", 1, orientation)])
    image = Image.fromarray(pixels)
    image.getexif()[274] = orientation
    problem = pb.Problem.from_images([tmp_path / "a.tif", np.asarray(ImageOps.exif_transpose(image))])
    assert np.array_equal(*problem.points) and np.array_equal(*problem.masses)


def test_negative_pixels_and_several_bands_are_refused(tmp_path):
    tifffile.imwrite(path := tmp_path / "a.tif", (INK - 1000).astype("i2"))
    with pytest.raises(pb.InputError, match="-1000 is negative"):
        pb.Problem.from_images([path])
    tifffile.imwrite(path, np.dstack([INK] * 5), photometric="minisblack", planarconfig="contig")
    with pytest.raises(pb.InputError, match="5 bands"):
        pb.Problem.from_images([path])


def test_the_measures_of_a_data_array_may_come_last():
    assert is_the_ink(pb.Problem.from_images(xr.DataArray(np.dstack([INK, INK]), dims=("y", "x", "time"))))


@pytest.mark.parametrize(
    "options", [{"truncate": True, "photometric": "minisblack"}, {"imagej": True, "metadata": {"axes": "ZCYX"}}]
)
def test_a_stack_whose_pages_are_not_its_slices_is_refused(tmp_path, options):
    tifffile.imwrite(tmp_path / "a.tif", np.ones((3, 2, 5, 6), "u1"), **options)
    with pytest.raises(pb.InputError, match=r"tifffile\.imread"):
        pb.Problem.from_volumes([tmp_path / "a.tif"])
