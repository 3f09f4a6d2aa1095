"""Getting text out of a user's file, however it was saved."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TypeAlias

from abm.parameters import InputError

PathName: TypeAlias = str | PathLike[str]

#: The largest file that is read.
MEGABYTES = 50

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def about(source: object) -> Iterator[None]:
    """Put the name of a file in front of any complaint raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except OSError as error:
        raise InputError(f"{source}: {(error.strerror or str(error)).lower()}") from None


def read_bytes(path: PathName) -> bytes:
    path, limit = Path(path).expanduser(), MEGABYTES * 10**6
    if path.stat().st_size <= limit:
        # A pipe gives no size beforehand, so the read has the limit too.
        with path.open("rb") as file:
            if len(content := file.read(limit + 1)) <= limit:
                return content
    raise InputError(f"is larger than the limit of {MEGABYTES} MB")


def decoded(content: bytes) -> str:
    """Text from UTF-8, UTF-16 or Shift_JIS, with every line end made a line feed."""
    for encoding in _possible_encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text and not (encoding == "cp932" and _is_another_code_page(text)):
            return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("is not text in UTF-8, UTF-16 or Shift_JIS; save it as UTF-8")


def _possible_encodings(content: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return (encoding,)
    if 10 * content.count(0) > len(content):
        # Unmarked UTF-16: digits and line ends have a zero as their high byte.
        even, odd = content[0::2].count(0), content[1::2].count(0)
        return ("utf-16-le" if odd > even else "utf-16-be",)
    return ("utf-8", "cp932")


def _is_another_code_page(text: str) -> bool:
    """Others decode as Shift_JIS too, but to half-width kana, or to lone kanji inside words."""
    lone = r"(?<![^\0-\x7f])[^\0-\x7f](?=[a-z])|(?<=[A-Za-z])[^\0-\x7f](?![^\0-\x7f])"
    odd = re.findall(rf"[\uff61-\uff9f\ue000-\uf8ff]|{lone}", text)
    return 2 * len(odd) > len(re.findall(r"[^\0-\x7f]", text))
