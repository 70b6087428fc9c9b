import re
import struct
import zlib

import numpy as np
import pytest
from PIL import Image, ImageSequence

import pyomo_bary as pb

INK = np.zeros((8, 16), np.uint8)
INK[1, 2], INK[5, 9] = 255, 85
POINTS, MASSES = [[2, 6], [9, 2]], [0.75, 0.25]


def stacked(*planes):
    return np.dstack([np.broadcast_to(plane, INK.shape) for plane in planes]).astype(np.uint8)


@pytest.mark.parametrize(
    ("name", "pixels"),
    [
        ("light.png", INK),
        ("dark.png", 255 - INK),
        ("dark.pgm", 255 - INK),
        ("deep.png", INK.astype(np.uint16) * 257),
        ("red.png", stacked(255, 255 - INK, 255 - INK)),
        ("clear.png", stacked(0, 0, 0, INK)),
        ("chalk.png", stacked(255, 255, 255, INK)),
    ],
)
def test_every_kind_of_picture_gives_the_same_measure(tmp_path, name, pixels):
    Image.fromarray(pixels).save(tmp_path / name)
    problem = pb.Problem.from_images([tmp_path / name])
    assert problem.points[0].tolist() == POINTS and problem.masses[0] == pytest.approx(MASSES)


def test_jpeg_noise_goes_with_a_threshold_and_its_rotation_is_applied(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6  # to be shown turned clockwise
    Image.fromarray(np.rot90(255 - INK)).save(tmp_path / "a.jpg", quality=95, exif=exif)
    problem = pb.Problem.from_images([tmp_path / "a.jpg"], threshold=0.15)
    assert problem.points[0].tolist() == POINTS and problem.masses[0] == pytest.approx(MASSES, abs=0.02)


def test_ink_and_size():
    assert pb.Problem.from_images([INK], ink="dark").support_sizes == (8 * 16 - 1,)
    half = pb.Problem.from_images([INK], size=8)
    assert half.points[0].tolist() == [[1, 3], [4, 1]] and half.masses[0] == pytest.approx(MASSES)


def test_the_barycenter_comes_back_the_right_way_up(tmp_path):
    first, second = np.zeros((2, 3, 4))
    first[0, 0] = second[0, 1] = 1
    result = pb.solve(pb.Problem.from_images([first, second]))
    assert result.barycenter.to_numpy().tolist() == [[0.5, 2, 1]]
    assert result.to_image().shape == (5, 7) and result.to_image()[0, 1] == 1
    assert result.to_image(1).tolist() == ((first + second) / 2).tolist()
    result.save(tmp_path / "out.png")
    assert np.argwhere(np.asarray(Image.open(tmp_path / "out.png")) < 255).tolist() == [[0, 1]]


def test_bad_pictures(tmp_path, monkeypatch):
    (tmp_path / "text.png").write_text("x,y")
    halves = np.repeat([[0, 255]], 8, axis=1).repeat(8, axis=0).astype(np.uint8)
    for image, cause in (
        (tmp_path / "text.png", "not a readable"),
        (0 * INK, "empty"),
        (-1.0 * INK, "negative"),
        (halves, "--ink"),
    ):
        with pytest.raises(pb.InputError, match=cause):
            pb.Problem.from_images([image])
    monkeypatch.setattr(pb.limits, "MAX_PIXELS", 100)
    with pytest.raises(pb.TooLargeError, match="128 pixels"):
        pb.Problem.from_images([INK])


def is_the_ink(image, **options):
    problem = pb.Problem.from_images([image], **options)
    return problem.points[0].tolist() == POINTS and problem.masses[0] == pytest.approx(MASSES, abs=1e-6)


def dark_on(white, kind=np.uint16):
    return (white - INK.astype(int) // 85 * (white // 3)).astype(kind)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("white", [255, 1023, 4095, 16383, 65535])
def test_white_is_the_top_of_the_depth_in_use(tmp_path, white):
    for name in ("a.png", "a.tif", "a.pgm"):
        Image.fromarray(dark_on(white)).save(tmp_path / name)
        assert is_the_ink(tmp_path / name) and pb.Problem.from_files(tmp_path / name).points[0].tolist() == POINTS
    assert is_the_ink(Image.fromarray(dark_on(white, np.int32))) and is_the_ink(Image.fromarray(dark_on(white, "f")))
    assert is_the_ink(np.dstack([dark_on(white)] * 3)) and is_the_ink(np.dstack([dark_on(white)] * 3 + [0 * INK + 255]))


def deep_png(path, *planes, clear=None):
    """Pillow can't write 16-bit colour. Each row is stored as its difference from the one above."""
    rows = np.dstack(planes).astype(">u2").view(np.uint8).reshape(len(INK), -1)
    rows = np.c_[np.full(len(rows), 2, np.uint8), np.diff(rows, axis=0, prepend=0 * rows[:1])]
    chunks = [(b"IHDR", struct.pack(">2I5B", *INK.shape[::-1], 16, [0, 4, 2, 6][len(planes) - 1], 0, 0, 0))]
    chunks += [] if clear is None else [(b"tRNS", struct.pack(">H", clear) * len(planes))]
    chunks += [(b"IDAT", zlib.compress(rows.tobytes())), (b"IEND", b"")]
    parts = [
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data)) for kind, data in chunks
    ]
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(parts))
    return path


def test_sixteen_bits_of_colour_and_transparency(tmp_path):
    path, faint = tmp_path / "a.png", INK.astype(int) // 85 * 100
    assert is_the_ink(deep_png(path, *[faint] * 3)) and is_the_ink(deep_png(path, *[dark_on(4095)] * 3))
    assert is_the_ink(deep_png(path, 0 * faint, 0 * faint, 0 * faint, faint))
    on_grey = np.where(INK, 65535 - INK.astype(int) * 257, 30000)
    for planes in (1, 3):
        assert is_the_ink(deep_png(path, *[on_grey] * planes, clear=30000))
    assert is_the_ink(deep_png(path, 0 * faint, faint))
    with Image.open(deep_png(path, *[INK.astype(int) * 257] * 3)) as image, pytest.warns(match="read at 8"):
        assert is_the_ink(image)


@pytest.mark.parametrize("noise", [0, 3])
@pytest.mark.parametrize("ground", [230, 25])
def test_a_ground_with_mass_gets_a_warning_whose_advice_works(ground, noise):
    pixels = np.where(INK, 255 * (ground < 128), ground + np.random.default_rng(0).normal(0, noise, INK.shape))
    with pytest.warns(pb.InputWarning, match="ground counts as mass.*--threshold") as caught:
        pb.Problem.from_images([pixels.astype(np.uint8)])
    threshold = float(re.search(r"threshold=([\d.]+)", str(caught[0].message))[1])
    assert pb.Problem.from_images([pixels.astype(np.uint8)], threshold=threshold).points[0].tolist() == POINTS


def test_plain_numbers_with_a_light_ground_get_a_warning():
    with pytest.warns(pb.InputWarning, match='ink="dark"'):
        pb.Problem.from_images([1 - INK / 255])
    assert is_the_ink(1 - INK / 255, ink="dark")


def test_pages_are_never_passed_over_in_silence(tmp_path):
    pages = [Image.fromarray(pixels) for pixels in (INK, INK[::-1])]
    pages[0].save(path := tmp_path / "a.tif", save_all=True, append_images=pages[1:])
    with pytest.raises(pb.InputError, match="several pages.*from_volumes"):
        pb.Problem.from_images([path])
    with Image.open(path) as stack:
        with pytest.warns(pb.InputWarning, match="several pages"):
            assert is_the_ink(stack)
        assert pb.Problem.from_images(ImageSequence.Iterator(stack)).points[1].tolist() == [[9, 5], [2, 1]]
    assert pb.Problem.from_volumes([path]).points[0].tolist() == [[0, 1, 2], [0, 5, 9], [1, 2, 9], [1, 6, 2]]


def test_volumes(tmp_path):
    volumes = np.zeros((2, 5, 4, 3))
    volumes[0, 0, 1, 0] = volumes[1, 2, 1, 2] = 7
    assert pb.solve(pb.Problem.from_volumes(volumes)).barycenter.to_numpy().tolist() == [[1, 1, 1, 1]]
    assert pb.solve(pb.Problem.from_volumes(np.where(volumes, 1, np.nan), spacing=[1, 1, 3])).objective == (4 + 36) / 4
    assert "from_volumes" in pb.Problem.from_images(volumes).notes[0]
    np.save(tmp_path / "both.npy", volumes)
    np.savez(tmp_path / "flat.npz", *volumes[:, :, 1])
    assert pb.solve(pb.Problem.from_files(tmp_path / "both.npy", arrays="volumes")).objective == 2
    assert pb.solve(pb.Problem.from_files(tmp_path / "flat.npz", arrays="images")).objective == 2
    for bad, cause in ((volumes[0], "3-D array"), (-volumes, r"at \[0, 1, 0\]: -7"), (0 * volumes, "empty")):
        with pytest.raises(pb.InputError, match=cause):
            pb.Problem.from_volumes(bad)
