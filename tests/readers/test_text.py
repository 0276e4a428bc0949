import unicodedata

import pytest

from romkit import InputError
from romkit.readers import locate, read_text

TEXT = "# Maß für Café\nnu: 1\n"
UNICODE = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(("encoding", "mark"), [*((e, m) for e in UNICODE for m in ("", "\ufeff")), ("cp1252", "")])
def test_every_encoding_gives_the_same_text(tmp_path, encoding, mark, newline):
    (tmp_path / "a").write_bytes((mark + TEXT.replace("\n", newline)).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_a_declared_code_page_is_used(tmp_path):
    text = "# coding: cp1251\nname = 'вязкость'\n"
    (tmp_path / "a.py").write_bytes(text.encode("cp1251"))
    assert read_text(tmp_path / "a.py") == text


def test_what_is_no_text_file_is_refused(tmp_path):
    (tmp_path / "cut.txt").write_bytes(TEXT.encode("utf-16")[:-1])
    with pytest.raises(InputError, match=r"cut.txt: .*truncated"):
        read_text(tmp_path / "cut.txt")
    with pytest.raises(InputError, match=r"does not exist; did you mean 'cut.txt'"):
        read_text(tmp_path / "cat.txt")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


@pytest.mark.parametrize(
    "name",
    [
        "Données 1\\test.csv",
        "Données 1\test.csv",  # what YAML makes of the line above in double quotes
        "DONNÉES 1/Test.CSV",
        unicodedata.normalize("NFD", "Données 1/test.csv"),
        "Données 1/test.csv".encode("mac_roman").decode("cp1252"),
    ],
)
def test_a_path_from_another_system_is_found(tmp_path, name):
    (tmp_path / "Données 1").mkdir()
    (tmp_path / "Données 1/test.csv").write_text("found")
    assert locate(name, tmp_path).read_text() == "found"


def test_a_stray_byte_does_not_garble_the_rest_of_a_utf8_file(tmp_path):
    (tmp_path / "mixed.txt").write_bytes("température ".encode() + "20 °C".encode("cp1252"))
    assert read_text(tmp_path / "mixed.txt") == "température 20 °C"
