"""Text from bytes, in whichever encoding an editor, a shell or a spreadsheet chose."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from romkit.errors import InputError
from romkit.readers.limits import MAX_BYTES
from romkit.readers.paths import naming, read_bytes

_MARKS = {  # UTF-32 comes first, because its little-endian mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_DECLARATION = re.compile(rb"(?:.*\n)?[ \t]*#.*?coding[:=][ \t]*([-\w.]+)")
# Windows-1252, with the five bytes that it leaves undefined passed through as Windows does.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}


def read_text(path: str | Path, *, limit: int = MAX_BYTES) -> str:
    """A text file of at most `limit` bytes, with `\\n` between its lines and no byte-order mark."""
    data = read_bytes(Path(path), limit)
    with naming(Path(path).name):
        return decode(data)


def decode(data: bytes) -> str:
    """UTF-8, -16 or -32; failing those, the code page that a `# coding:` line declares, or Windows-1252."""
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"it is not text, or it is truncated or damaged {encoding.upper()}") from None
    else:
        text = _narrow(data.removeprefix(codecs.BOM_UTF8))
    if "\0" in text:
        raise InputError("it is not text, or it is damaged: it has zero bytes")
    # Joining files leaves marks in the middle, and DOS ends a file with Ctrl-Z.
    return text.replace("\ufeff", "").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, the zero bytes of digits, spaces and Latin letters show the width and the order.
    zeros = [data[offset:4096:4].count(0) for offset in range(4)]
    units = len(data[:4096]) / 4
    if 5 * sum(zeros) <= units:
        return None
    little = zeros[1] + zeros[3] > zeros[0] + zeros[2] if zeros[0] == zeros[3] else zeros[3] > zeros[0]
    wide = min(zeros[2:] if little else zeros[:2]) > 0.9 * units
    return f"utf-{32 if wide else 16}-{'le' if little else 'be'}"


def _narrow(data: bytes) -> str:
    with suppress(UnicodeDecodeError):
        return data.decode()
    if declared := _DECLARATION.match(data[:1024]):
        with suppress(LookupError, UnicodeError):
            return data.decode(declared[1].decode())
    # Byte by byte, so that one stray byte does not garble the rest of a UTF-8 file.
    text = data.decode(errors="surrogateescape").translate(_WESTERN)
    # Another code page may leave control characters, which YAML refuses even in a comment.
    return re.sub("#.*", lambda comment: re.sub(r"[\x80-\x9f]", "?", comment[0]), text)
