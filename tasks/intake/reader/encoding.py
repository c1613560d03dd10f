"""Which encoding a text file is in."""

import codecs
from collections.abc import Callable
from typing import IO

from tasks.intake.reader.log import Log

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_BLOCK_BYTES = 2**20
_WINDOWS_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 936, 949, 950)]


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's first bytes show beyond doubt."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # UTF-16 without a mark: headers and figures are ASCII, so every other byte is zero.
    even, odd, half = start[0::2].count(0), start[1::2].count(0), len(start) // 2
    if max(even, odd) > 0.7 * half and min(even, odd) < 0.1 * half:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def code_page(open_bytes: Callable[[], IO[bytes]], log: Log) -> str | None:
    """The Windows code page of a file, or None if the whole of it is UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with open_bytes() as stream:
        while block := stream.read(_BLOCK_BYTES):
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                return _likeliest_page(block, log)
    return None


def _likeliest_page(block: bytes, log: Log) -> str:
    sample = b"\n".join(line for line in block.splitlines() if not line.isascii())
    if any("\x7f" < c != "\ufffd" and c <= "\xff" for c in sample.decode("utf-8", "replace")):
        raise log.refusal(
            "encoding",
            "The file mixes UTF-8 with another encoding. Save it as UTF-8, or give --encoding.",
        )
    # Detectors guess wildly from a few accented letters, and these files are mostly Western. Other
    # alphabets show themselves by whole words outside ASCII.
    outside_ascii = bytes(byte > 0x7F and byte != 0xA0 for byte in sample)
    if b"\x01\x01\x01\x01" not in outside_ascii:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_WINDOWS_PAGES).best()
    return best.encoding if best else "cp1252"
