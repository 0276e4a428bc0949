"""Users' files, read as their programs and spreadsheets save them.

Whatever is wrong with a file comes back as one `InputError` that names the file and the cause.
"""

from romkit.readers.arrays import ArrayFile, read_array
from romkit.readers.documents import match_keys, read_yaml
from romkit.readers.paths import locate
from romkit.readers.tables import read_table
from romkit.readers.text import read_text

__all__ = ["ArrayFile", "locate", "match_keys", "read_array", "read_table", "read_text", "read_yaml"]
