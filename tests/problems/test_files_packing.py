import bz2
import gzip
import io
import lzma
import os
import tarfile
import zipfile

import pytest

from kaczmarz.problems.files import Request, limits, read, read_matrix, read_vector

MATRIX = b"%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1.5\n2 2 -2\n"
VECTOR = b"%%MatrixMarket matrix array real general\n2 1\n3\n4\n"
BOEING = b"title\n 3 1 1 1\nrua 2 2 2 0\n(3I2) (2I2) (2F5.1)\n 1 2 3\n 1 2\n  1.5 -2.0\n"
NOTES = b"% name: Test/w\nThis matrix comes from a survey of 1979.\n"
PACKERS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress}


def tar(members):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return stream.getvalue()


@pytest.fixture(params=PACKERS)
def packed(request, tmp_path):
    def save(name, *contents):
        path = tmp_path / f"{name}.{request.param}"
        path.write_bytes(b"".join(map(PACKERS[request.param], contents)))
        return path

    return save


def test_every_packing_is_read(packed):
    assert read_matrix(packed("A.mtx", MATRIX)).toarray().tolist() == [[1.5, 0], [0, -2]]
    assert read_vector(packed("b.csv", b"3\n", b"4\n")).tolist() == [3, 4]
    with pytest.raises(ValueError, match="MatrixMarket matrix' line is missing"):
        read_matrix(packed("A.mtx", b"3\n4\n"))


def test_a_cut_file_is_refused(packed):
    path = packed("A.mtx", MATRIX)
    path.write_bytes(path.read_bytes()[:-6])
    with pytest.raises(ValueError, match="truncated"):
        read_matrix(path)


@pytest.mark.parametrize(
    "contents",
    [[MATRIX + b"\n" * 30_000], [MATRIX, *[b"\n" * 9000] * 3], [tar({"A.mtx": b"\n" * 30_000})]],
    ids=["whole", "in parts", "tar"],
)
def test_the_limit_holds_unpacked(packed, monkeypatch, contents):
    monkeypatch.setattr(limits, "MAX_BYTES", 20_000)
    with pytest.raises(ValueError, match="over the limit of 20,000"):
        read_matrix(packed("A.mtx", *contents))


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs a name for a pipe")
def test_a_pipe_is_read_within_the_limit(monkeypatch):
    def piped(content):
        source, sink = os.pipe()
        with open(source, "rb"):
            with open(sink, "wb") as out:
                out.write(content)
            return read_vector(f"/dev/fd/{source}")

    monkeypatch.setattr(limits, "MAX_BYTES", 100)
    assert piped(b"3\n4\n").tolist() == [3, 4]
    with pytest.raises(ValueError, match="over the limit of 100"):
        piped(b"3\n" * 51)


def test_a_tar_member_with_holes_is_limited(tmp_path):
    info = tarfile.TarInfo("A.mtx")
    info.pax_headers = {"GNU.sparse.map": "0,0", "GNU.sparse.size": str(2**40)}
    with tarfile.open(tmp_path / "A.tar", "w") as archive:
        archive.addfile(info)
    with pytest.raises(ValueError, match="over the limit"):
        read_matrix(tmp_path / "A.tar")


def test_an_archive_of_the_collection(packed):
    other = VECTOR.replace(b"4", b"5")
    members = {"w_1/w_1_b.mtx": VECTOR, "w_1/w_1_x.mtx": other, "w_1/w_1.mtx": MATRIX}
    path = packed("renamed.tar", tar(members | {"w_1/w_1_rowname.txt": b"one\ntwo\n"}))
    assert read(path, request := Request("A")).toarray().tolist() == [[1.5, 0], [0, -2]]
    assert request.notes == ["took the member 'w_1/w_1.mtx'"]
    assert read_vector(path).tolist() == [3, 4]
    for name in "x", "w_1_x", "w_1_x.mtx", "w_1/w_1_x.mtx":
        assert read_vector(path, variable=name).tolist() == [3, 5]
    with pytest.raises(ValueError, match="name it 'b'"):
        read_vector(packed("w.tar", tar({"w/w.mtx": MATRIX, "w/w_x.mtx": VECTOR})))


@pytest.mark.parametrize(("suffix", "content"), [("rb", BOEING), ("mtx", MATRIX)], ids=["rb", "mm"])
@pytest.mark.parametrize("folder", ["w/", "./w/", "data/", ""])
@pytest.mark.parametrize("notes", ["w.txt", "README.txt"])
def test_the_notes_beside_a_matrix_are_passed_over(tmp_path, suffix, content, folder, notes):
    path, member = tmp_path / "w.tar", f"{folder}w.{suffix}"
    path.write_bytes(tar({folder + notes: NOTES, member: content}))
    for variable in None, "w":
        request = Request("A", variable=variable)
        assert read(path, request).toarray().tolist() == [[1.5, 0], [0, -2]]
        assert request.notes == [f"took the member {member!r}"]


def test_a_right_hand_side_beside_notes(packed):
    members = {"w/w.rb": BOEING, "w/w.txt": NOTES}
    assert read_vector(packed("w.tar", tar(members | {"w/w_b.mtx": VECTOR}))).tolist() == [3, 4]
    with pytest.raises(ValueError, match="no right-hand side"):
        read_vector(packed("w.tar", tar(members)))


def test_a_table_in_text_is_not_taken_for_notes(packed):
    path = packed("w.tar", tar({"A.mtx": MATRIX, "A.txt": b"5\n6\n", "b.txt": b"3\n4\n"}))
    assert read_vector(path).tolist() == [3, 4]
    assert read_vector(path, variable="A.txt").tolist() == [5, 6]
    path = packed("w.tar", tar({"matrix.txt": b"1 2\n3 4\n", "rhs.mtx": VECTOR}))
    with pytest.raises(ValueError, match="cannot tell"):
        read_matrix(path)


def test_other_archives(packed):
    assert read_vector(packed("a.tar", tar({"._v.csv": b"\0", "v.csv": b"7\n"}))).tolist() == [7]
    assert read_vector(packed("v.tar", tar({"v/v.csv": b"7\n"}))).tolist() == [7]
    for first, second in ("u.csv", "v.csv"), ("one/A.csv", "two/A.csv"):
        path = packed("a.tar", tar({first: b"7\n", second: b"8\n"}))
        with pytest.raises(ValueError, match=r"cannot tell.*variable="):
            read_matrix(path)
        assert read_matrix(path, variable=second).tolist() == [[8]]


@pytest.mark.parametrize(("member", "name"), [("xl/workbook.xml", "Excel"), ("A.csv", "zip")])
def test_zip_files_are_named(tmp_path, member, name):
    with zipfile.ZipFile(tmp_path / "A", "w") as archive:
        archive.writestr(member, "1")
    with pytest.raises(ValueError, match=name):
        read_matrix(tmp_path / "A")
