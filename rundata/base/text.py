"""Text files as editors and spreadsheets save them."""

import codecs
import stat
from pathlib import Path

from rundata.base.errors import InputError
from rundata.base.size_limits import SMALL_FILE_BYTES

# UTF-32 comes first, since one of its marks starts like one of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Byte by byte, so that a file that two editors have written to keeps the letters of both.
_AS_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def read_text(path: Path) -> str:
    """The text of a small file, with LF line ends and plain spaces, whatever its encoding."""
    text = as_utf8(read_bytes(path, SMALL_FILE_BYTES), path).decode()
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{path}: is {kind}. Name a file.")
        if status.st_size > limit:
            raise InputError(
                f"{path}: has {status.st_size / 1e6:.0f} MB, beyond the limit of "
                f"{limit / 1e6:.0f} MB for such a file. Check the path, or split the file."
            )
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def as_utf8(data: bytes, path: Path, encoding: str | None = None) -> bytes:
    """Recode text. Without a mark or an `encoding`, what is not UTF-8 is Windows code page 1252."""
    encoding = _marked_encoding(data) or encoding
    if encoding is None and data.isascii():
        return data
    try:
        return data.decode(encoding or "utf-8").encode()
    except LookupError:
        raise InputError(f'"{encoding}" is not a known encoding. Try one like cp1251.') from None
    except UnicodeError as error:
        if encoding is None:
            return data.decode(errors="surrogateescape").translate(_AS_CP1252).encode()
        raise InputError(
            f"{path}: is not whole {encoding.removesuffix('-sig')} text, from byte "
            f"{getattr(error, 'start', 0)} on. Save it again as UTF-8."
        ) from None


def writable(text: str) -> str:
    """Text that UTF-8 can hold. Stray bytes in a file's name are taken as code page 1252."""
    if text.isascii():
        return text
    return text.translate(_AS_CP1252).encode(errors="replace").decode()


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without its mark, UTF-16 shows by a zero in every other byte.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return encoding
    return None
