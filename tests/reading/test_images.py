import numpy as np
import pytest
from PIL import Image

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
