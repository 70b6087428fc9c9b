import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile

import pytest

import pyomo_bary as pb

TEXT = b"measure;x\nA;0,5\nB;4,5\n"


def zipped(data, *others):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("data/table.csv", "README.txt", "__MACOSX/._table.csv", *others):
            archive.writestr(name, data if name.startswith("data") else b"")
    return stream.getvalue()


PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lambda data: lzma.compress(data, preset=0), "zip": zipped}


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_compressed_table_reads_as_the_plain_one_and_damage_is_named(tmp_path, suffix):
    packed = PACKERS[suffix](TEXT)
    (path := tmp_path / f"table.csv.{suffix}").write_bytes(packed)
    assert pb.read_table(path)["x"].tolist() == pb.read_table(io.BytesIO(packed))["x"].tolist() == [0.5, 4.5]
    path.write_bytes(packed[:-12])
    with pytest.raises(pb.InputError, match="damaged"):
        pb.read_table(path)


@pytest.mark.parametrize("suffix", PACKERS)
def test_the_limit_counts_unpacked_bytes_without_holding_them(monkeypatch, suffix):
    stream = io.BytesIO(PACKERS[suffix](b"0" * 24_000_000))
    monkeypatch.setattr(pb.limits, "MAX_FILE_BYTES", 20_000_000)
    read = pb.read_table
    tracemalloc.start()
    with pytest.raises(pb.TooLargeError, match="unpacks to"):
        read(stream)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10_000_000


def test_several_tables_in_an_archive_are_named():
    with pytest.raises(pb.InputError, match=r"data/table\.csv.*data/more\.csv"):
        pb.read_table(io.BytesIO(zipped(TEXT, "data/more.csv")))
