"""Meshes, arrays, .d2 and GeoJSON. Every file holds A and B, whose barycenter is worked by hand."""

import io
import json
import pickle
import struct
import zipfile

import numpy as np
import pytest

import pyomo_bary as pb

A = np.array([[0, 0, 1], [3, 0, 1], [0, 5, 2.5], [3, 5, 1]])
B = A + [2, 4, 4]  # a move by 6, so the barycenter costs 3 ** 2


def lines(x, before="", after=""):
    return "".join(f"{before}{' '.join(f'{v:g}' for v in row)}{after}\n" for row in x)


def ply_header(form, kind="float", more="", first=""):
    axes = "".join(f"property {kind} {axis}\n" for axis in "xyz")
    faces = "element face 2\nproperty list uchar int vertex_indices\n"
    return f"ply\nformat {form} 1.0\ncomment synthetic\n{first}element vertex 4\n{axes}{more}{faces}end_header\n"


def binary_ply(x, order="<", kind="float"):
    header = ply_header(f"binary_{'little' if order == '<' else 'big'}_endian", kind, "property uchar red\n")
    vertices = b"".join(struct.pack(f"{order}3{kind[0]}B", *row, 10) for row in x)
    return header.encode() + vertices + struct.pack(f"{order}B3iB4i", 3, 0, 1, 2, 4, 0, 1, 2, 3)


def saved(*arrays, save=np.save, **named):
    save(stream := io.BytesIO(), *arrays, **named)
    return stream.getvalue()


def d2(*blocks):
    return "".join(f"{x.shape[1]}\n{len(x)}\n{lines([np.ones(len(x))])}{lines(x)}" for x in blocks)


FACES = "3 0 1 2\n4 0 1 2 3\n"
TEXT = {
    "a.ply": lambda x: ply_header("ascii") + lines(x) + FACES,
    "camera.ply": lambda x: (
        ply_header("ascii", first="element camera 1\nproperty float f\n") + "9\n" + lines(x) + FACES
    ),
    "ply.txt": lambda x: ply_header("ascii", more="property uchar red\n") + lines(x, after=" 255") + FACES,
    "a.off": lambda x: "OFF\n# synthetic\n4 2 0\n\n" + lines(x) + FACES,
    "joined.off": lambda x: "OFF4 2 0\n" + lines(x) + FACES,
    "bare.off": lambda x: "4 0 0\n" + lines(x),
    "off.txt": lambda x: "COFF\n4 0 0\n" + lines(x, after=" 9 9 9 255"),
    "n.off": lambda x: "nOFF\n3\n4 0 0\n" + lines(x),
    "a.obj": lambda x: "# synthetic\no thing\n" + lines(x, "v ") + "vn 0 0 1\nf 1//1 2//1 3//1\n",
    "obj.txt": lambda x: lines(x, "v ") + "f 1 2 3\n",
    "a.d2": d2,
}
BINARY = {
    "little.ply": binary_ply,
    "big.ply": lambda x: binary_ply(x, ">", "double"),
    "a.npy": saved,
    "fortran.npy": lambda x: saved(np.asfortranarray(x, ">f4")),
    "records.npy": lambda x: saved(np.rec.fromarrays(x.T, names="x,y,z")),
    "a.npz": lambda x: saved(x, save=np.savez_compressed),
    "masses.npz": lambda x: saved(points=x, masses=np.ones(4), save=np.savez),
}


@pytest.fixture
def read(tmp_path):
    def read(name, *contents, **options):
        paths = [tmp_path / f"{k}{name}" for k in range(len(contents))]
        for path, data in zip(paths, contents, strict=True):
            path.write_bytes(data if isinstance(data, bytes) else data.encode())
        return pb.Problem.from_files(paths, **options)

    return read


def holds_a_and_b(problem):
    return [x.tolist() for x in problem.points] == [A.tolist(), B.tolist()]


@pytest.mark.parametrize("name", [*TEXT, *BINARY])
def test_a_file_a_measure(read, name):
    problem = read(name, *map((TEXT | BINARY)[name], (A, B)))
    assert holds_a_and_b(problem) and pb.solve(problem).objective == pytest.approx(9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", TEXT)
def test_as_windows_saves_them(read, name, encoding):
    assert holds_a_and_b(read(name, *((TEXT[name](x) + "\n").replace("\n", " \r\n").encode(encoding) for x in (A, B))))


@pytest.mark.parametrize(
    ("name", "data", "options"),
    [
        ("a.npz", saved(first=A, second=B, save=np.savez), {}),
        ("a.npz", saved(x=A, y=B, save=np.savez), {}),
        ("a.npz", saved(points=np.vstack([A, B]), measure=np.repeat(["a", "b"], 4), save=np.savez), {}),
        ("a.npy", saved(np.stack([A, B])), {"arrays": "points"}),
        ("a.d2", d2(A, B), {}),
        ("d2.txt", d2(A, B), {}),
        ("a.d2", d2(A[:, :1], A, B[:, :1], B), {"phase": "2/2"}),
    ],
    ids=range(7),
)
def test_several_measures_in_a_file(read, name, data, options):
    assert holds_a_and_b(read(name, data, **options))


def test_the_measures_of_two_files_stay_apart(read):
    assert read("a.d2", d2(A, B), d2(B, A)).labels == (("0a", 1), ("0a", 2), ("1a", 1), ("1a", 2))
    assert read("a.npz", *[saved(A, B, save=np.savez)] * 2).n == 4


def test_masses_in_a_d2_file(read):
    problem = read("a.d2", "1\n2\n0.25 0.75\n0\n4\n1\n1\n1\n8\n")
    assert pb.solve(problem).objective == pytest.approx((64 / 4 + 16 * 3 / 4) / 4)


class Trap:
    def __reduce__(self):
        return pytest.fail, ("unpickled",)


def alternating():
    rng = np.random.default_rng(0)
    return d2(*(rng.random((5, 3)) + 10 * (k % 2) for k in range(20)))


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.ply", TEXT["a.ply"](A[:3]), "announces 6 lines.*has 5"),
        ("a.ply", TEXT["a.ply"](A).replace("2.5", "high"), "line 13 .*'high'"),
        ("a.ply", TEXT["a.ply"](A).replace("float y", "real y"), "line 6 .*property"),
        ("a.ply", binary_ply(A)[:-40], "length doesn't fit"),
        ("a.ply", "x,y\n1,2\n", "not a PLY file"),
        ("a.off", "OFF\n4 2 0\n" + lines(A[:3]) + FACES, "announces 4 vertices"),
        ("a.off", "OFF\n4 0 0\n" + lines(A[:, :2]), "line 3 .*2 value"),
        ("a.obj", "f 1 2 3\n", "not an OBJ"),
        ("a.d2", d2(A, A[:, :1]), "several phases.*--phase"),
        ("a.d2", alternating(), "2 phases.*--phase"),
        ("a.d2", d2(A, B)[:-4], "ends inside.*line 8"),
        ("a.d2", d2(A, B).replace("2.5", "2,5"), "line 6 .*'2,5'"),
        ("a.npy", saved(np.array([Trap()])), "pickled"),
        ("a.npz", saved(A, np.array([Trap()]), save=np.savez), "pickled"),
        ("a.pkl", pickle.dumps(Trap()), "pickle"),
        ("a.npy", saved(A)[:-8], "cut short"),
        ("a.npz", saved(A, save=np.savez)[:-30], "not a readable NumPy"),
        ("a.npy", saved(A * 1j), "real numbers"),
        ("a.npy", saved(np.eye(28)), "28, 28.*--arrays"),
        ("a.npy", saved(A.T - 1), "3, 4.*--arrays"),
        ("a.npy", saved(np.ones((4, 4, 3))), "volumes"),
        ("a.npz", saved(x=A[:, 0], y=A[:, 1], save=np.savez), "columns of one table.*--arrays"),
        ("a.npz", saved(a=A[:, 0], a_mass=np.ones(4), save=np.savez), "masses in 'a_mass'"),
        ("a.npz", saved(xs=A, a=np.ones(4), save=np.savez), "from_arrays"),
        ("a.pcd", "# .PCD v.7\nFIELDS x y z\nSIZE 4 4 4\n" + lines(A), "PCD"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n9 9 4\n" + lines(A), "Matrix Market"),
        ("a.geojson", '{"type": "LineString", "coordinates": [[0, 0], [1, 1]]}', "list of records|LineString"),
        ("a.geojson", '{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": []}}', "type 'Polygon'"),
        ("a.geojson", '{"type": "FeatureCollection", "features": [1]}', "not GeoJSON"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_damaged_or_ambiguous_file_is_refused(read, name, data, cause):
    with pytest.raises(pb.InputError, match=cause):
        read(name, data)


def test_an_archive_is_held_to_the_limits_before_it_is_unpacked(read, monkeypatch):
    data = saved(np.zeros((10**5, 2)), save=np.savez_compressed)
    monkeypatch.setattr(pb.limits, "MAX_FILE_BYTES", 10 * len(data))
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    with pytest.raises(pb.TooLargeError, match="unpacks to"):
        read("a.npz", data)


def test_a_header_that_announces_too_much_spends_no_memory(read):
    with pytest.raises(pb.TooLargeError, match="MAX_PIXELS"):
        read("a.npy", saved(A).replace(b"(4, 3), }" + b" " * 11, b"(400000000000, 3), }"))
    with pytest.raises(pb.TooLargeError, match="MAX_ROWS"):
        read("a.ply", binary_ply(A).replace(b"vertex 4", b"vertex 400000000000"))


def feature(kind, coordinates, /, **properties):
    return {
        "type": "Feature",
        "geometry": kind and {"type": kind, "coordinates": coordinates},
        "properties": properties,
    }


def test_geojson_points_with_their_properties_as_columns(read):
    features = [
        feature("MultiPoint", [[0, 1], [2, 1]], kind="a", lon=9),
        feature("Point", [6, 1, 300], kind="b", lon=9),
    ]
    for text in (json.dumps({"type": "FeatureCollection", "features": features}), "\n".join(map(json.dumps, features))):
        problem = read("a.geojson", text, measure="kind")
        assert problem.coords == ("lon", "lat") and pb.solve(problem).objective == pytest.approx((36 + 16) / 2 / 4)
    text = json.dumps({"type": "FeatureCollection", "features": [*features, feature(None, None, kind="b")]})
    with pytest.raises(pb.InputError, match="feature 3 .*empty.*--drop-invalid"):
        read("a.geojson", text, measure="kind")


@pytest.mark.parametrize("coords", ["x,y", "lat,lon", "Longitude,Latitude"])
def test_a_saved_barycenter_is_a_candidate(tmp_path, cli, coords):
    (table := tmp_path / "a.csv").write_text(f"measure,{coords}\na,0,10\na,2,10\nb,6,14\n")
    cli("solve", table, "--coords", coords, "--out", saved := tmp_path / "b.geojson")
    printed = cli("evaluate", table, "--coords", coords, "--candidate", saved, "--json")[1]
    assert json.loads(printed)["objective"] == pytest.approx((26 + 16) / 4)
