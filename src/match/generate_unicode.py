"""Writes unicode_tables.h to standard output: python3 generate_unicode.py > unicode_tables.h

fold() is IMMUTABLE, and users may have indexed it. So the tables stay at one version of Unicode,
whatever the server's own is.
"""

import sys
import unicodedata
from collections.abc import Callable, Iterator

VERSION = "14.0.0"
PER_LINE = 4

# Marks that writers leave out at will: accents, Hebrew points, Arabic vowels and the tatweel.
ACCENTS = [
    (0x0300, 0x036F),
    (0x0483, 0x0489),
    (0x0591, 0x05C7),
    (0x0610, 0x061A),
    (0x0640, 0x0640),
    (0x064B, 0x065F),
    (0x0670, 0x0670),
    (0x1AB0, 0x1AFF),
    (0x1DC0, 0x1DFF),
    (0x20D0, 0x20FF),
    (0xFE00, 0xFE0F),
    (0xFE20, 0xFE2F),
]
APOSTROPHES = "'`\u2018\u2019\u02b9\u02bb\u02bc\u2032"


def is_dropped(code: int) -> bool:
    category = unicodedata.category(chr(code))
    is_accent = category in ("Mn", "Me", "Lm") and any(a <= code <= b for a, b in ACCENTS)
    return is_accent or category == "Cf" or chr(code) in APOSTROPHES


def is_separator(code: int) -> bool:
    category = unicodedata.category(chr(code))
    return category[0] in "PSZ" or category == "Cc"


def ranges(holds: Callable[[int], bool]) -> Iterator[tuple[int, ...]]:
    first = None
    for code in range(0x80, sys.maxunicode + 2):
        if code <= sys.maxunicode and holds(code):
            first = code if first is None else first
        elif first is not None:
            yield first, code - 1, 1, 0
            first = None


def shifted_ranges(target: Callable[[int], int]) -> Iterator[tuple[int, ...]]:
    """Runs of code points, one or two apart, that all move by the same amount."""
    runs: list[list[int]] = []
    for code in range(0x80, sys.maxunicode + 1):
        shift = target(code) - code
        if shift == 0:
            continue
        first, last, step, last_shift = runs[-1] if runs else (0, 0, 0, 0)
        if shift == last_shift and code - last in ((1, 2) if first == last else (step,)):
            runs[-1] = [first, code, code - last, shift]
        else:
            runs.append([code, code, 1, shift])
    return (tuple(run) for run in runs)


def folded_case(code: int) -> int:
    """fold.c decomposes first, and spells out the few letters that fold to two."""
    folded = chr(code).casefold()
    is_decomposed = unicodedata.normalize("NFKD", chr(code)) == chr(code)
    return ord(folded) if is_decomposed and len(folded) == 1 else code


def ascii_digit(code: int) -> int:
    value = unicodedata.decimal(chr(code), -1)
    return ord("0") + value if value >= 0 else code


def table(name: str, rows: Iterator[tuple[int, ...]]) -> str:
    items = [
        f"{{0x{first:04X}, 0x{last:04X}, {step}, {shift}}}," for first, last, step, shift in rows
    ]
    lines = (" ".join(items[i : i + PER_LINE]) for i in range(0, len(items), PER_LINE))
    return f"static const CodeRange {name}[] = {{\n\t" + "\n\t".join(lines) + "\n};\n"


def main() -> None:
    if unicodedata.unidata_version != VERSION:
        sys.exit(f"this needs Unicode {VERSION}, which Python 3.11 has")
    print(f"/* Written by generate_unicode.py from Unicode {VERSION}, for fold.c alone. */")
    print("/* clang-format off */")
    print(table("dropped", ranges(is_dropped)))
    print(table("separators", ranges(is_separator)))
    print(table("capitals", shifted_ranges(folded_case)))
    print(table("decimal_digits", shifted_ranges(ascii_digit)), end="")


if __name__ == "__main__":
    main()
