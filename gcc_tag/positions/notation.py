"""The grammar of written coordinates: degrees, minutes, seconds, letters and labels.

Text becomes tokens, each with a one-letter kind. Every way to cut the kinds into latitude,
longitude and altitude is tried, and the text is accepted only if exactly one fits.

    i  whole number    d m s  degree, minute, second mark    H  hemisphere     x  none
    f  with decimals   :      colon or dash inside a value   L  axis label     u  unit of length
    +  sign            ,      separator                      A  altitude label 8  infinity
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from gcc_tag.code import Location
from gcc_tag.errors import InputError
from gcc_tag.positions.text import ABSENT_WORDS, METRES_PER_UNIT, parse_altitude, quote

_Tokens = list[tuple[str, str]]
_Cut = tuple[_Tokens, _Tokens, _Tokens]

_EXAMPLES = "42.3583, -71.0603 or 42°21'30\"N 71°03'37\"W"
_DIGITS = "0123456789"
_AXES = {"n": "latitude", "s": "latitude", "e": "longitude", "w": "longitude"}
_LABELS = {
    **dict.fromkeys(("lat", "latitude"), "latitude"),
    **dict.fromkeys(("lon", "lng", "long", "longitude"), "longitude"),
}
_KINDS = {
    **dict.fromkeys(("°", "d", "deg", "degree", "degrees"), "d"),
    **dict.fromkeys(("'", "min", "minute", "minutes"), "m"),
    **dict.fromkeys(('"', "''", "sec", "second", "seconds"), "s"),
    **dict.fromkeys((*_AXES, "north", "south", "east", "west"), "H"),
    **dict.fromkeys(_LABELS, "L"),
    **dict.fromkeys(("alt", "altitude", "elevation", "height"), "A"),
    **dict.fromkeys(("inf", "infinity", "∞"), "8"),
    **dict.fromkeys(ABSENT_WORDS, "x"),
    **dict.fromkeys(METRES_PER_UNIT, "u"),
    **dict.fromkeys("+-", "+"),
    **dict.fromkeys(",;/|", ","),
    **dict.fromkeys(":=", ":"),
}
# An exponent needs its sign, because the E of "12E5" may mean east.
_TOKEN = re.compile(r"[0-9.]+(?:e[-+][0-9]+)?|''|[^\W\d]+|\S")
_BODY = re.compile(r"fd?|i(?:d?|[d:]?(?:fm?|i(?:m?|[m:]?[if]s?)))")


class _StrayWord(InputError):
    pass


def read_position(text: str) -> Location:
    """Read two coordinates and perhaps an altitude from text with plain marks."""
    inner = _unwrap(text)
    readings = [_tokenize(form, text) for form in _comma_readings(inner, text)]
    cuts = [cut for tokens in readings for cut in _cuts(tokens)]
    if not cuts:
        raise InputError(_why_not(readings, text))
    # "42 N 71 W" can also be cut so that one half has no letter.
    cuts = [cut for cut in cuts if _letters_agree(cut[0], cut[1])] or cuts[:1]
    if len(cuts) > 1:
        raise _ambiguous(text)
    first, second, height = cuts[0]
    (axis, one), (other_axis, other) = _value(first, text), _value(second, text)
    if axis and axis == other_axis:
        raise InputError(f"{quote(text)} has two {axis}s. Give one N or S, and one E or W.")
    if not _letters_agree(first, second):
        raise InputError(
            f"{quote(text)} has a hemisphere letter on only one coordinate. "
            "Give letters on both, or signs alone."
        )
    if axis == "longitude" or other_axis == "latitude":
        one, other = other, one
    altitude = "".join(word for kind, word in height if kind != "A")
    return Location(one, other, parse_altitude(altitude) if altitude else None)


def read_coordinate(text: str, axis: str) -> float:
    """Read one coordinate from text with plain marks."""
    if text[0] + text[-1] == "()":
        raise InputError(
            f"The brackets of {quote(text)} may mean a negative number. Use a sign instead."
        )
    inner = _unwrap(text)
    try:
        tokens = _tokenize(_with_decimal_commas(inner), text)
    except _StrayWord:
        tokens = []
    if not _parts(_shape(tokens)):
        raise InputError(
            _misplaced_decimals(tokens, text)
            or f"{quote(text)} is not a {axis}. Write it like 42.3583 or 42°21'30\"."
        )
    found, degrees = _value(tokens, text)
    if degrees is None:
        raise InputError(f"{quote(text)} is not a {axis}: a number is needed here.")
    if found and found != axis:
        raise InputError(f"{quote(text)} is a {found}, not a {axis}. Are the two swapped?")
    return degrees


def _unwrap(text: str) -> str:
    while len(text) > 1 and text[0] + text[-1] in ("()", "[]", "{}", "<>", '""', "''"):
        text = text[1:-1].strip()
    if "d" in text:
        # In 42d21m30s, m is not metres and s is not south.
        text = re.sub(r"(\d)d ?([\d.,]+)m(?:in)?", r"\1d\2m", text)
        text = re.sub(r"(\dd[\d.,]+)m ?([\d.,]+)s(?:ec)?(?!outh)", r"""\1'\2" """, text)
        text = re.sub(r"(\dd[\d.,]+)m", r"\1' ", text)
    return text.lower()


def _doubtful_commas(text: str) -> list[int]:
    """Find the commas between two whole numbers: only those can be decimal commas."""
    return [
        index
        for index, character in enumerate(text)
        if character == ","
        and text[index - 1 : index].isdigit()
        and text[index + 1 : index + 2].isdigit()
        and not text[:index].rstrip(_DIGITS).endswith(".")
        and not text[index + 1 :].lstrip(_DIGITS).startswith(".")
    ]


def _with_decimal_commas(text: str) -> str:
    # NUL stands for a decimal comma until the altitude is read, where 1,234 may be thousands.
    for index in _doubtful_commas(text):
        text = f"{text[:index]}\0{text[index + 1 :]}"
    return text


def _comma_readings(inner: str, text: str) -> list[str]:
    doubtful = _doubtful_commas(inner)
    if not doubtful:
        return [inner]
    decimal = _with_decimal_commas(inner)
    if re.search("\0[0-9]+\0", decimal):
        raise _ambiguous(text)
    if any(separator in inner for separator in ";/|"):
        return [decimal]
    if len(doubtful) == 1 and re.fullmatch("[-+]?[0-9.\0]+[ ,]+[-+]?[0-9.\0]+", decimal):
        raise _ambiguous(text)
    return [decimal, inner]


def _tokenize(inner: str, text: str) -> _Tokens:
    tokens: _Tokens = []
    if "\0" in text:
        raise InputError(f"{quote(text)} has a control character. Check what was pasted.")
    for match in _TOKEN.finditer(inner.replace("\0", ".")):
        word, start = match[0], match.start()
        previous = tokens[-1][0] if tokens else ""
        if word[0] in _DIGITS or word[0] == ".":
            if word == "." and previous in ("L", "A"):
                continue
            # Some sources write the mark before the decimals, 30".5: that is not two values.
            if (
                word.count(".") > 1
                or not word.partition("e")[0].strip(".")
                or (word[0] == "." and inner[start - 1 : start] in ("°", "'", '"'))
            ):
                raise InputError(
                    f"{quote(text)} has a misplaced point at {quote(word)}. "
                    "A number has one decimal point at most."
                )
            kind, word = "i" if word.isdigit() else "f", inner[start : match.end()]
        elif word not in _KINDS:
            raise _stray(word, text)
        elif word == "-" and start and inner[start - 1] in "0123456789.°'":
            kind = "-" if inner[start - 1] in _DIGITS else "?"
        else:
            kind = _KINDS[word]
        if not (kind == ":" and previous in ("L", "A")):
            tokens.append((kind, word.replace("\0", ",")))
    # Charts write 42-21-30N. Without letters, such a dash might be a minus sign.
    dash = ":" if "H" in _shape(tokens) else "?"
    return [(dash if kind == "-" else kind, word) for kind, word in tokens]


def _shape(tokens: _Tokens) -> str:
    return "".join([kind for kind, _ in tokens])


def _parts(shape: str) -> int:
    """Count the numbers in a coordinate of this shape; 0 if it is not a coordinate."""
    body = shape.removeprefix("L")
    if body == "x":
        return 1
    if body.count("H") > 1 or body.count("+") > 1:
        return 0
    body = body.lstrip("+H").removesuffix("H")
    return body.count("i") + body.count("f") if _BODY.fullmatch(body) else 0


def _cuts(tokens: _Tokens) -> Iterator[_Cut]:
    shape = _shape(tokens)
    for end in range(1, min(len(shape), 12)):
        if not _parts(shape[:end]):
            continue
        start = end + (shape[end] == ",")
        for stop in range(start + 1, min(len(shape), start + 12) + 1):
            first, second, rest = shape[:end], shape[start:stop], shape[stop:]
            if (
                _parts(second)
                and _is_pair(first, second, separated=start > end)
                and (not rest or _is_altitude(rest, first, second))
            ):
                yield tokens[:end], tokens[start:stop], tokens[stop + rest.startswith(",") :]


def _is_pair(first: str, second: str, separated: bool) -> bool:
    if "x" in first + second:
        return True
    marked = [any(mark in shape for mark in "d:") for shape in (first, second)]
    divided = separated or first[-1] == "H" or second[0] in "+HL"
    if all(marked) or (divided and all("H" in shape for shape in (first, second))):
        return True
    # Bare numbers pair up only like with like: "42 -71 10" might end in minutes or in metres.
    if _parts(first) != _parts(second):
        return separated and any(marked) and _parts(second if marked[0] else first) == 1
    return divided or (not any(marked) and (_parts(first) != 2 or first[-1] == "f"))


def _is_altitude(shape: str, first: str, second: str) -> bool:
    body = shape.removeprefix(",").removeprefix("A").removeprefix("+")
    if body not in ("i", "f", "iu", "fu", "8", "x"):
        return False
    if shape[0] in ",A" or body not in ("i", "f"):
        return True
    return all(part[-1] in "fHsx" or "f" in part for part in (first, second))


def _letters_agree(first: _Tokens, second: _Tokens) -> bool:
    """A letter on one coordinate alone suggests that the other lost its own."""

    def lacks_letter(tokens: _Tokens) -> bool:
        return "H" not in _shape(tokens) and any(
            kind in "if" and word.strip("0.,") for kind, word in tokens
        )

    return "H" not in _shape(first + second) or not (lacks_letter(first) or lacks_letter(second))


def _value(tokens: _Tokens, text: str) -> tuple[str | None, float | None]:
    """Return the axis that a coordinate names, if any, and its degrees."""
    words = dict(tokens)
    letter, axis = words.get("H", "")[:1], _LABELS.get(words.get("L", ""))
    if letter and axis not in (None, _AXES[letter]):
        raise InputError(f"{quote(text)} has a {axis} marked {letter.upper()}. Check the labels.")
    if "x" in words:
        return axis, None
    if letter and "+" in words and (words["+"] == "-" or letter in "sw"):
        sign = "minus" if words["+"] == "-" else "plus"
        raise InputError(
            f"{quote(text)} has both a {sign} sign and a hemisphere letter. Keep one of the two."
        )
    degrees, *smaller = [float(word.replace(",", ".")) for kind, word in tokens if kind in "if"]
    for value, name, per_degree in zip(smaller, ("minutes", "seconds"), (60, 3600), strict=False):
        if value >= 60:
            raise InputError(
                f"{quote(text)} has {value:.12g} {name}, but {name} are below 60. Check it."
            )
        degrees += value / per_degree
    # The sign comes from the text, since the degrees of -0°30' have none.
    negative = words.get("+") == "-" or letter in ("s", "w")
    return _AXES.get(letter, axis), -degrees if negative else degrees


def _ambiguous(text: str) -> InputError:
    return InputError(
        f"{quote(text)} is ambiguous: it can be divided into coordinates in several ways. "
        "Use decimal points, with a comma and a space between the values."
    )


def _stray(word: str, text: str) -> InputError:
    if word == "o":
        return InputError(
            f"The O in {quote(text)} is east in some languages and west in others. Use E or W."
        )
    return _StrayWord(
        f"{quote(text)} has {quote(word)}, which is no part of a coordinate. "
        f"Write a position like {_EXAMPLES}."
    )


def _misplaced_decimals(tokens: _Tokens, text: str) -> str | None:
    if re.search("fd?[if]m|fm[if]s|f:", _shape(tokens)):
        return f"{quote(text)} has decimals before its minutes or seconds. Only the last part may."
    return None


def _why_not(readings: list[_Tokens], text: str) -> str:
    shape = _shape(readings[0])
    if _parts(shape) and shape.strip("+") not in ("iii", "iif"):
        return f"{quote(text)} is only one coordinate. Give latitude and longitude: {_EXAMPLES}."
    if not shape.strip("+if,?"):
        return str(_ambiguous(text))
    return (
        _misplaced_decimals(readings[0], text)
        or f"{quote(text)} is not a latitude and a longitude. Write them like {_EXAMPLES}."
    )
