import numpy as np
import pytest

from romkit import InputError
from romkit.readers import ArrayFile, read_array, read_table


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return tmp_path / "t.csv"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "nu,length\n0.5,1200\n-0.001,2\n",
        "LENGTH , Nu\n1200 , 0.5\n2 , -1e-3",
        "sep=;\nnu;length\n0,5;1200\n-0,001;2\n",
        "nu;length\n0,5;1.200,0\n−1,0E-03;2\n",
        'nu,length\n"0,5",1200\n"-0,001",2\n',
        "nu\tlength\n0,5\t1200\n-0,001\t2\n",
        "Samples of nu and length\n\n,,\nnu,length,\n0.5,1200,\n,,\n-0.001,2,\n\n",
        "# nu length\n5.0e-01   1.2D+03\n-1.0e-03 2\n",
        ',note,nu,length\n0,"two\nlines",0.5,1200\n1,,-0.001,2\n',
        'note,nu,length\n5" pipe,0.5,1200\n6" pipe,-0.001,2\n',
        "nu,length\n0.5,1200\n# 7,7\nnu,length\n-0.001,2\n",
    ],
)
def test_a_table_is_read_however_it_was_saved(saved, text):
    columns = read_table(saved(text), ["nu", "length"])
    assert {name: list(column) for name, column in columns.items()} == {
        "nu": [0.5, -0.001],
        "length": [1200, 2],
    }


def test_one_column_may_have_decimal_commas(saved):
    assert list(read_table(saved("mu\n0,5\n2\n"), ["mu"])["mu"]) == [0.5, 2]
    assert list(read_table(saved("mu\n0,5\n2,25\n"))["mu"]) == [0.5, 2.25]


def test_case_tells_columns_apart_where_it_must(saved):
    assert read_table(saved("l,L\n1,2\n"), ["L", "l"]) == {"L": 2, "l": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,4\n", "needs a header"),
        ("nu,width\n1,2\n", "no column 'length'; its header in line 1 has 'nu', 'width'"),
        ("nu,length,nu\n1,2,3\n", "2 columns named 'nu'"),
        ("nu,length\n", "no rows"),
        ("nu,length\n1,2\n3,\n", "line 3 has an empty cell"),
        ("nu,length\n#N/A,2\n", "line 2 has '#N/A'"),
        ("nu,length\n1,nan\n", "line 2 has a NaN"),
        ("nu,length\n0,5,2\n", "line 2 has 3 cells, but the header has 2"),
        ("nu\tlength\n1,234\t2\n", "decimals or thousands"),
        ("nu;length\n0,5;0.5\n", "decimal comma in '0,5'"),
    ],
)
def test_a_bad_table_is_refused(saved, text, message):
    with pytest.raises(InputError, match=f"^t.csv: .*{message}"):
        read_table(saved(text), ["nu", "length"])


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n-2\n30\n",
        "0.5 -2 30",
        "0.5,-2,30,\n",
        "0,5;-2;30",
        "Load of run 3\n\nf\n0,5\n-2,0\n\n30,0\n",
        "5D-1\n−2\n30",
    ],
)
def test_a_vector_is_read_however_it_was_saved(saved, text):
    assert list(ArrayFile(saved(text)).read(vector=True)) == [0.5, -2, 30]


@pytest.mark.parametrize("text", ["1,5\n2,25\n", "a b\n1 5\n2 25\n", ";1;5\n;2,0;25\n", "1,0\t5\n2\t25"])
def test_a_block_keeps_its_rows(saved, text):
    np.testing.assert_array_equal(read_array(saved(text)), [[1, 5], [2, 25]])


@pytest.mark.parametrize(("text", "message"), [("1 2\n3\n", "line 2 has 1 cells"), ("1\n2+3j\n", "line 2 .*complex")])
def test_a_bad_block_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_array(saved(text))


@pytest.mark.parametrize("value", ["n/a", "#DIV/0!", "about 0.5"])
def test_a_bad_first_value_is_no_title(saved, value):
    with pytest.raises(InputError, match="line 2"):
        read_array(saved(f"f\n{value}\n2\n3\n"))


@pytest.mark.parametrize("text", ["node,value\n5,3\n1,7\n2,10\n", "0,3\n1,7\n2,10\n"])
def test_two_columns_of_whole_numbers_are_not_fused_into_decimals(saved, text):
    assert list(ArrayFile(saved(text)).read(vector=True)[:, 1]) == [3, 7, 10]


@pytest.mark.parametrize("title", ["1D load", "2026-12-21 load", "Load f\nN = 2"])
def test_a_title_may_hold_numbers(saved, title):
    assert list(read_array(saved(f"{title}\n2\n3\n"))) == [2, 3]


def test_a_label_that_looks_like_a_comment_is_not_dropped(saved):
    with pytest.raises(InputError, match="line 2 may be a comment or a row"):
        read_table(saved("run,nu\n#1,0.5\nref,1\n"), ["nu"])
