"""Whatever it is given, a parser returns a value or raises a one-line `InputError`."""

import gzip
import io
import math
import struct
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from romkit import InputError
from romkit.algebra import expressions
from romkit.readers import ArrayFile, read_table, read_text, read_yaml

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def written(write, array):
    stream = io.BytesIO()
    write(stream, array)
    return stream.getvalue()


def read_any(path):
    return ArrayFile(path).read(vector=path.stat().st_size % 2 == 0)


MTX = b"%%MatrixMarket matrix coordinate real symmetric\n% note\n3 3 2\n1 1 1.5\n3 2 -2e3\n"
TABLE = b'title\nnu;length;note\n0,5;2;"a b"\n1;3e2;\n'
SEEDS = {
    "mtx": (read_any, MTX),
    "dense mtx": (read_any, b"%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n"),
    "gzip": (read_any, gzip.compress(MTX, mtime=0)),
    "npy": (read_any, written(np.save, np.eye(2))),
    "npz": (read_any, written(sparse.save_npz, sparse.eye_array(2, format="csr"))),
    "petsc": (read_any, struct.pack(">8i2d2i2d", 1211216, 2, 2, 2, 1, 1, 0, 1, 5, 6, 1211214, 2, 7, 8)),
    "block": (read_any, b"a, b\n1.5, 2\n-3, 4e1\n"),
    "named columns": (lambda path: read_table(path, ["nu", "length"]), TABLE),
    "all columns": (read_table, b"nu,length\n0.5,2\n"),
    "text": (read_text, "# coding: cp1250\nnu: é\n".encode("utf-16-le")),
    "yaml": (read_yaml, b"a: &x {b: [1, 2e3], 'c': \"d\\n\"}\ne:\n  - *x\n  - {<<: *x}\n"),
}
PIECES = st.binary(max_size=4) | st.text('0123456789-.,;e"\n\t #%[]{}:*', max_size=6).map(str.encode)
EDITS = st.lists(st.tuples(st.integers(0, 999), st.sampled_from([0, 1, 1, 4, 999]), PIECES), min_size=1, max_size=3)


@contextmanager
def at_worst_refused(name=""):
    message = name
    try:
        yield
    except InputError as error:
        message = str(error)
    assert name in message
    assert "\n" not in message


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "damaged"


@pytest.mark.parametrize("name", SEEDS)
@seeded
@given(edits=EDITS)
def test_damaged_files(path, name, edits):
    read, data = SEEDS[name]
    for position, removed, inserted in edits:
        position %= len(data) + 1
        data = data[:position] + inserted + data[position + removed :]
    path.write_bytes(data)
    with at_worst_refused(path.name):
        read(path)


@seeded
@given(
    values=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", " ."]),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
)
def test_a_table_gives_back_its_numbers(path, values, marks, encoding):
    delimiter, decimal = marks
    rows = [f"{i}{delimiter}{value!r}".replace(".", decimal) for i, value in enumerate(values)]
    path.write_bytes("\r\n".join([f"n°{delimiter}NU", *rows]).encode(encoding))
    assert list(read_table(path, ["nu"])["nu"]) == values


TOKENS = [*"xy10+-*/^(),.[]_=:é \0", "2.5", "1e999", "**", "sin", "max", "pi", "lambda", "if", "True", "1j"]


@settings(seeded, max_examples=300)
@given(text=st.lists(st.sampled_from(TOKENS), max_size=8).map("".join) | st.text(max_size=8))
def test_any_text_as_an_expression(text):
    with at_worst_refused(), np.errstate(all="ignore"):
        scale, factors = expressions.factorise(text)
        values = dict.fromkeys(expressions.parse(text).names, 0.7)
        whole, split = expressions.parse(text).evaluate(values), scale * expressions.product(factors)(values)
        assert split == pytest.approx(whole, nan_ok=True)


def combined(parts):
    return st.one_of(
        st.builds(lambda a, b: (f"({a[0]}) - ({b[0]})", a[1] - b[1]), parts, parts),
        st.builds(lambda a, b: (f"({a[0]}) * -({b[0]})", a[1] * -b[1]), parts, parts),
        st.builds(lambda a: (f"cos({a[0]})^2", math.cos(a[1]) ** 2), parts),
    )


@seeded
@given(case=st.recursive(st.sampled_from([("x", 0.7), ("lambda", -2.0), ("3e-1", 0.3)]), combined, max_leaves=8))
def test_an_expression_has_the_value_of_its_arithmetic(case):
    text, value = case
    scale, factors = expressions.factorise(text)
    assert scale * expressions.product(factors)({"x": 0.7, "lambda": -2.0}) == pytest.approx(value)
