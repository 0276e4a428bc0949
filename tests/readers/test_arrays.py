"""Each format against an independent writer: scipy's or numpy's, or the layout written out by hand."""

import bz2
import gzip
import io
import struct

import h5py
import numpy as np
import pytest
from scipy import io as scipy_io
from scipy import sparse

from romkit import InputError
from romkit.readers import ArrayFile, limits, read_array

A = np.array([[0, 6, 0], [8, 0, 1], [0, 3, 9.5]])
b = np.array([1, -2, 0.25])
BANNER = b"%%MatrixMarket matrix coordinate real general\n"


def written(write, *arguments, **options):
    stream = io.BytesIO()
    write(stream, *arguments, **options)
    return stream.getvalue()


def petsc(*arrays, index=">i4", scalar=">f8"):
    data = b""
    for array in arrays:
        if array.ndim == 1:
            header, values = [1211214, len(array)], array
        else:
            csr = sparse.csr_array(array)
            header, values = [1211216, *array.shape, csr.nnz, *np.diff(csr.indptr), *csr.indices], csr.data
        data += np.array(header, index).tobytes() + values.astype(scalar).tobytes()
    return data


def dense(array):
    assert array.dtype == float
    return array.toarray() if sparse.issparse(array) else array


@pytest.fixture
def saved(tmp_path):
    def save(data):
        (tmp_path / "data").write_bytes(data)
        return tmp_path / "data"

    return save


MTX = written(scipy_io.mmwrite, sparse.coo_array(A))
FILES = {
    "mtx": MTX,
    "mtx, dense": written(scipy_io.mmwrite, A),
    "mtx, gzip": gzip.compress(MTX),
    "mtx, bzip2": bz2.compress(MTX),
    "mtx, bare CR": MTX.replace(b"\n", b"\r"),
    "mtx, UTF-16": MTX.decode().encode("utf-16"),
    "mtx, decimal comma": MTX.replace(b"9.5", b"9,5"),
    "mtx, Fortran": MTX.replace(b"9.5", b"0.95D+01"),
    "npy": written(np.save, A),
    "npy, Fortran order": written(np.save, np.asfortranarray(A, ">f4")),
    "npz": written(np.savez_compressed, A=A),
    **{f"npz, {f}": written(sparse.save_npz, sparse.coo_array(A).asformat(f)) for f in ("csr", "csc", "coo", "dia")},
    **{f"petsc {i} {s}": petsc(A, b, index=i, scalar=s) for i in (">i4", ">i8") for s in (">f4", ">f8")},
    "mat 4": written(scipy_io.savemat, {"A": sparse.csc_array(A)}, format="4"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_format_is_known_by_its_content(saved, name):
    np.testing.assert_array_equal(dense(read_array(saved(FILES[name]))), A)


@pytest.mark.parametrize("name", ["mtx", "mtx, gzip", "mtx, bzip2", "npy", "npz, csr", "petsc >i4 >f8", "mat 4"])
def test_a_truncated_file_is_refused(saved, name):
    with pytest.raises(InputError, match=r"^data: it is truncated"):
        read_array(saved(FILES[name][:-6]))


@pytest.mark.parametrize("layout", [np.array, sparse.coo_array])
@pytest.mark.parametrize(("symmetry", "matrix"), [("symmetric", A + A.T), ("skew-symmetric", A - A.T)])
def test_a_stored_triangle_is_mirrored(saved, layout, symmetry, matrix):
    path = saved(written(scipy_io.mmwrite, layout(matrix), symmetry=symmetry))
    np.testing.assert_array_equal(dense(read_array(path)), matrix)


@pytest.mark.parametrize("text", [b"array real general\n3\n1\n0\n2\n", b"coordinate real general\n3 2\n3 2\n1 1\n"])
def test_matrix_market_vectors(saved, text):
    assert list(read_array(saved(b"%%MatrixMarket vector " + text))) == [1, 0, 2]


def test_small_integers_are_widened_before_they_are_summed(saved):
    repeated = sparse.coo_array((np.int8([100, 100]), ([0, 0], [0, 0])), shape=(1, 1))
    assert read_array(saved(written(sparse.save_npz, repeated)))[0, 0] == 200


def test_petsc_objects_are_picked_by_kind_or_by_name(saved):
    file = ArrayFile(saved(petsc(A, b, 2 * b)))
    np.testing.assert_array_equal(file.read("vector1"), 2 * b)
    np.testing.assert_array_equal(file.read("vectors"), [b, 2 * b])
    with pytest.raises(InputError, match="name a variable; it has matrix0, vector0, vector1"):
        file.read(vector=True)
    np.testing.assert_array_equal(ArrayFile(saved(petsc(A, b))).read(vector=True), b)


def test_matlab_variables(saved):
    variables = {"K": sparse.csc_array(A), "system": {"f": b}, "z": 1j * A, "title": "rail"}
    file = ArrayFile(saved(written(scipy_io.savemat, variables, do_compression=True)))
    np.testing.assert_array_equal(dense(file.read("K")), A)
    np.testing.assert_array_equal(file.read("system.f"), [b])
    for variable, message in [("z", "complex"), ("title", "char"), ("M", "no variable 'M'.*K, system.f, z")]:
        with pytest.raises(InputError, match=message):
            file.read(variable)


def version_73(path):
    with h5py.File(path, "w", userblock_size=512):
        pass
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return h5py.File(path, "r+")


def test_matlab_73_is_not_transposed(tmp_path):
    csc = sparse.csc_array(A)
    with version_73(tmp_path / "a.mat") as file:
        file["full"] = A.T
        file.create_group("K").update(data=csc.data, ir=csc.indices, jc=csc.indptr)
        file["K"].attrs["MATLAB_sparse"] = 3
    file = ArrayFile(tmp_path / "a.mat")
    np.testing.assert_array_equal(file.read("full"), A)
    np.testing.assert_array_equal(dense(file.read("K")), A)


def test_matlab_73_may_not_claim_more_than_it_holds(tmp_path):
    with version_73(tmp_path / "a.mat") as file:
        file.create_dataset("A", (10**6, 10**6), float, chunks=(10, 10))
    with pytest.raises(InputError, match="claims 8,000,000,000,000 bytes"):
        read_array(tmp_path / "a.mat")


def test_a_file_that_crashes_scipys_reader_is_only_refused(saved):
    data = written(scipy_io.savemat, {"A": A})
    tag = struct.pack("=II", 9, A.nbytes)  # scipy looks the data type up in a table, without a bound
    with pytest.raises(InputError, match="damaged"):
        read_array(saved(data.replace(tag, struct.pack("=II", 0x7FFF, A.nbytes))))


BAD = {
    "NaN": written(np.save, A * np.nan),
    "complex values": written(scipy_io.mmwrite, 1j * A),
    "has complex": petsc(1j * A, 1j * b, scalar=">c16"),
    "never unpickles": written(np.save, np.array([{}])),
    "not numbers": written(np.save, np.array(["1"])),
    "claims shape": written(np.save, A).replace(b"(3, 3), }" + 12 * b" ", b"(3000000, 3000000), }"),
    "claims 1,000,000,000,000 entries": BANNER + b"3 3 1000000000000\n1 1 1\n",
    "limit is 50,000,000 unknowns": BANNER + b"9000000000 9000000000 1\n1 1 1\n",
    "2,000,000,000 numbers are due": struct.pack(">ii", 1211214, 2 * 10**9),
    "entry 1 is in row 0": BANNER + b"3 3 1\n0 1 1\n",
    "line 3 has '1x'": BANNER + b"3 3 1\n1 1 1x\n",
    "both are": BANNER.replace(b"general", b"symmetric") + b"2 2 2\n1 2 1\n2 1 1\n",
    "damaged": written(np.savez, format="csr", shape=[1, 1], data=[1], indices=[10**6], indptr=[0, 1]),
    "name a variable; it has A, b": written(np.savez, A=A, b=b),
    "save -v7": b"# Created by Octave 7.3.0\n# name: A\n1 2\n",
    "empty": b"",
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_file_is_refused(saved, message):
    with pytest.raises(InputError, match=f"^data: .*{message}"):
        read_array(saved(BAD[message]))


def test_unpacking_stops_at_the_limit(saved, monkeypatch):
    monkeypatch.setattr(limits, "ALWAYS_UNPACKED", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_array(saved(bz2.compress(b"0\n" * 10**5)))


def test_a_matrix_that_is_cut_inside_its_last_number_gets_a_warning(tmp_path):
    (tmp_path / "K.mtx").write_text("%%MatrixMarket matrix array real general\n2 1\n1.5e-03\n2.5")
    with pytest.warns(UserWarning, match=r"K\.mtx may be truncated"):
        read_array(tmp_path / "K.mtx")
