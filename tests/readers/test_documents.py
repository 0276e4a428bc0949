import pytest

from romkit import InputError
from romkit.readers import read_yaml


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "m.yaml").write_text(text, encoding="utf-8")
        return read_yaml(tmp_path / "m.yaml")

    return load


def test_scalars_mean_what_they_look_like(load):
    assert load("on: [1e-3, 010, no, 1:30, '2', True, ~]") == {"on": [0.001, 10, "no", "1:30", "2", True, None]}
    assert load("[1,2,4]") == [1, 2, 4]


def test_aliases_and_merges(load):
    assert load("- &a {file: x, variable: A}\n- {<<: *a, variable: B}")[1] == {"file": "x", "variable": "B"}


def test_a_tag_constructs_nothing(load):
    assert load("!!python/object/apply:builtins.len [[1]]") == [[1]]


def chain(width, length):
    return "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * width}]\n" for i in range(length))


BAD = {
    "line 2 repeats the key 'a'": "a: 1\na: 2",
    "line 2 .*spaces, not tabs": "a:\n\tb: 1",
    "single quotes": 'a: "data\\K.mtx"',
    "'0,5' in a list": "nu: [0,5, 1,5]",
    "2 YAML documents": "a: 1\n---\na: 2",
    "not defined above": "&a [*a]",
    "line 1 nests deeper": "[" * 100_000,
    "line 32 nests deeper": chain(1, 40),
    "limit of 500,000 values": chain(9, 12),
    "limit is 4,194,304": "#" * 5_000_000,
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_document_is_refused(load, message):
    with pytest.raises(InputError, match=f"m.yaml.*{message}"):
        load(BAD[message])


@pytest.mark.parametrize(("comment", "encoding"), [("síť", "cp1250"), ("Größe ü", "cp850"), ("格子、", "cp932")])
def test_a_comment_in_any_code_page_does_no_harm(tmp_path, comment, encoding):
    (tmp_path / "m.yaml").write_bytes(f"# {comment}\na: 1  # {comment}\n".encode(encoding))
    assert read_yaml(tmp_path / "m.yaml") == {"a": 1}
