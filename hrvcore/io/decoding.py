"""Bytes to text, whatever the encoding and the line ends."""

import codecs
import re

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1e]")
_FIXED_SPACES = "\xa0\u202f\u2009"
_PLAIN = {
    "\r\n": "\n",
    "\r": "\n",
    "\x85": "\n",
    "\u2028": "\n",
    "\x0c": "",
    "\x1a": "",
    "\ufeff": "",
    "\u200b": "",
    "\u200e": "",
    **dict.fromkeys(_FIXED_SPACES, " "),
    "\u2212": "-",
    "\u201c": '"',
    "\u201d": '"',
}
_HEAD = 4096


def decode(data: bytes) -> str | None:
    """The text, with plain line ends and spaces; None if the bytes are not text."""
    wide = _wide_encoding(data[:_HEAD])
    head = data[:_HEAD].decode(wide or "latin-1", "ignore").rstrip("\0")
    if len(_CONTROL.findall(head)) > 1 + len(head) / 100:
        return None
    try:
        text = data.decode(wide or "utf-8", "replace" if wide else "strict")
    except UnicodeDecodeError:
        # A table is mostly digits in any language, but a signal may use only the upper half of the bytes.
        if sum(byte > 127 for byte in data[:_HEAD]) > 0.3 * len(head):
            return None
        text = data.decode(_code_page(data[: 16 * _HEAD]), "replace")
    if any(space in text for space in _FIXED_SPACES):
        # Between digits these group thousands, where a plain space would pass for a separator.
        text = re.sub(rf"(?<=\d)[{_FIXED_SPACES}](?=\d{{3}}(?!\d))", "'", text)
    for odd, plain in _PLAIN.items():
        text = text.replace(odd, plain)
    return text.rstrip("\0")


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Without a mark, the zero bytes of the digits give the encoding away.
    zeros = tuple(head[i::4].count(0) > 0.8 * len(head[i::4]) for i in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return patterns.get(zeros)


def _code_page(head: bytes) -> str:
    # A few accents among ASCII are too little for a guess, and are nearly always Western European.
    if not re.search(rb"[\x80-\xff]{3}", head):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b"\n".join(line for line in head.splitlines() if not line.isascii())
    common = ["cp1251", "cp1250", "cp1252", "cp1253", "cp932", "gb18030", "cp949", "big5"]
    best = from_bytes(words[:_HEAD], cp_isolation=common).best()
    return best.encoding if best else "cp1252"
