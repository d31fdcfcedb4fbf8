"""From a file's bytes to its text."""

from __future__ import annotations

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from truckdispatch_env.io.tabular.faults import unreadable

MAX_FILE_BYTES = 200_000_000
UNDECODED = "\N{REPLACEMENT CHARACTER}"

# UTF-32's marks begin with those of UTF-16, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_WORDS_SAMPLED = 2_000
_WORD = re.compile(rb"[0-9A-~\x80-\xff]+")
_COMMON_CHINESE = re.compile(rb"[\xa1-\xd7][\xa1-\xfe]|.[0-9].[0-9]", re.DOTALL)
_LONE_IN_LOWER_CASE = re.compile(r"[a-z][\u4e00-\u9fff](?![\u4e00-\u9fff])")


class DecodedText(NamedTuple):
    content: str
    code_page: str = ""
    """The encoding, where it had to be told from the letters."""
    doubt: str = ""
    """Why some letters are `UNDECODED`. That is a fault only where those letters are needed."""


def read_bytes(path: Path, label: str) -> bytes:
    try:
        if not path.is_file():
            raise unreadable(label, f"there is no file {path}")
        check_bytes(label, path.stat().st_size)
        return path.read_bytes()
    except OSError as error:
        raise unreadable(label, f"cannot be read: {error.strerror}") from error


def check_bytes(label: str, size: int) -> None:
    if size > MAX_FILE_BYTES:
        limit = f"{MAX_FILE_BYTES / 1e6:.0f} MB a file, once unpacked"
        raise unreadable(label, f"{size / 1e6:,.1f} MB is more than the limit of {limit}")


def decode(data: bytes, encoding: str | None = None) -> DecodedText:
    """A byte-order mark decides, then valid UTF-8, then `encoding`, then the letters."""
    known = _marked_encoding(data)
    for candidate in [known] if known else ["utf-8", encoding]:
        if candidate and (content := _decoded(data, candidate)) is not None:
            return DecodedText(content.removeprefix("\ufeff"))
    if stated := known or encoding:
        doubt = f"this is not valid {stated}; type it again, or save the file as UTF-8"
        return DecodedText(data.decode(stated, "replace").removeprefix("\ufeff"), doubt=doubt)

    words = [word for word in dict.fromkeys(_WORD.findall(data)) if not word.isascii()]
    sample = b" ".join(words[:_WORDS_SAMPLED])
    code_pages = _likely_code_pages(sample)
    if code_pages == ["gb18030"] and _could_be_korean(data, sample):
        code_pages.append("cp949")
    if len(code_pages) == 1 and (content := _decoded(data, code_pages[0])) is not None:
        return DecodedText(content, code_pages[0])
    options = " or ".join(f'encoding = "{name}"' for name in code_pages or [_best_guess(sample)])
    doubt = (
        "the file's encoding is unclear; save it as UTF-8, or name its code page in "
        f"scenario.toml, such as {options}"
    )
    return DecodedText(data.decode("utf-8", "replace"), doubt=doubt)


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero half of each digit and separator.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _likely_code_pages(sample: bytes) -> list[str]:
    """Those of Windows-1252 and GB18030 in which the words are spelled as people spell.

    A file may hold only a crane name or two beyond ASCII, too few for a statistical detector.
    """
    as_utf8 = sample.decode("utf-8", "replace")
    broken = as_utf8.count(UNDECODED)
    if sum(not letter.isascii() for letter in as_utf8) > 2 * broken:
        return []  # UTF-8, with a few bytes from elsewhere
    western, chinese = _decoded(sample, "cp1252"), _decoded(sample, "gb18030")
    is_western = western is not None and all(map(_is_western, western.split()))
    letters = [letter.encode("gb18030") for letter in chinese or "" if not letter.isascii()]
    common = sum(bool(_COMMON_CHINESE.fullmatch(letter)) for letter in letters)
    if chinese is None:
        return ["cp1252"] if is_western else []
    if is_western:
        is_both = common == len(letters) and not _LONE_IN_LOWER_CASE.search(chinese)
        return ["cp1252", "gb18030"] if is_both else ["cp1252"]
    return ["gb18030"] if 2 * common >= len(letters) or _best_guess(sample) == "gb18030" else []


def _could_be_korean(data: bytes, sample: bytes) -> bool:
    """Korean always decodes as Chinese too. It has spaces between words, and fewer first bytes."""
    letters = {letter for letter in _decoded(sample, "cp949") or "" if not letter.isascii()}
    is_hangul = bool(letters) and all("\uac00" <= letter <= "\ud7a3" for letter in letters)
    return is_hangul and (len(letters) >= 10 or bool(re.search(rb"[\xa1-\xfe] [\xb0-\xc8]", data)))


def _is_western(word: str) -> bool:
    """Whether accents and signs come singly, or as a few letters of one case within a word."""
    for run in re.finditer(r"[^\x00-\x7f]{2,}", word):
        letters = run[0].strip("«»“”„").replace("ß", "")
        neighbours = word[: run.start()][-1:] + word[run.end() :][:1]
        is_cased = (
            letters.islower() or letters.isupper() or (run.start() == 0 and letters.istitle())
        )
        in_a_word = any(map(str.isalpha, neighbours))
        if not (len(letters) <= 3 and letters.isalpha() and is_cased and in_a_word):
            return False
    return True


def _best_guess(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    code_pages = ["gb18030", "big5", "cp932", "cp949", "cp1250", "cp1251", "cp1252", "cp1253"]
    best = from_bytes(sample, cp_isolation=code_pages).best()
    return best.encoding if best else "cp1252"
