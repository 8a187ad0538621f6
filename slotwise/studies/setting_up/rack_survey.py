"""What a stock list shows of the rack: its size, and how its codes read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from slotwise.errors import bad_input
from slotwise.inputs.settings.description import LayoutHints
from slotwise.inputs.slots.codes import PARTS
from slotwise.tables.opening import open_table

_HIGHEST_START = 3  # numbers that start higher, or at 0, are taken for labels


@dataclass
class RackSurvey:
    sizes: dict[str, int] = field(default_factory=dict)  # by key of [rack]
    labels: dict[str, list[str]] = field(default_factory=dict)  # by part of the address
    pattern: str | None = None
    sample: str | None = None  # a code


def survey_rack(source: Any, hints: LayoutHints, pattern: str | None) -> RackSurvey:
    """What a stock list's addresses, or else its codes, show. Without a `pattern`, one is guessed."""
    table = open_table(source, hints)
    places = {part: table.find(part) for part in PARTS}
    if pattern is None and places["level"] is not None and places["column"] is not None:
        table.read(places)
        return _sized(
            {part: sorted(filter(None, table.names(part).values)) for part in table.columns}
        )
    table.read({"slot": table.require("slot")})
    codes = sorted(filter(None, set(table.names("slot").values)))
    if not codes:
        return RackSurvey()
    pattern = pattern or _guessed_pattern(codes)
    if not pattern:
        return RackSurvey(sample=codes[0])
    return _survey_codes(codes, pattern, table.label)


def _survey_codes(codes: list[str], pattern: str, source: object) -> RackSurvey:
    parts = re.findall(r"\{(\w+)(?::([^}]*))?\}", pattern)
    groups = [_group(form) for _, form in parts]
    literals = map(re.escape, re.split(r"\{[^}]*\}", pattern))
    regex = re.compile(
        "".join(literal + group for literal, group in zip(literals, [*groups, ""], strict=True))
    )
    matches = [match for code in codes if (match := regex.fullmatch(code))]
    if not matches or not {part for part, _ in parts} <= set(PARTS):
        raise bad_input(
            source, "--pattern", f"{pattern!r} fits none of its codes, such as {codes[0]!r}"
        )
    survey = _sized({part: [match[n] for match in matches] for n, (part, _) in enumerate(parts, 1)})
    survey.pattern = pattern
    survey.sample = matches[len(matches) // 2][0]
    return survey


def _group(form: str) -> str:
    """The regular expression for a part of a code, given what follows its colon in the pattern."""
    if form.isdecimal():
        return rf"(\d{{{int(form)}}})"
    return "([A-Za-z]+)" if form else r"(\d+|[A-Za-z]+)"


def _guessed_pattern(codes: Sequence[str]) -> str | None:
    """A pattern for the commonest form among the codes, or None if none can be guessed."""
    forms = [re.sub(r"\d+", "9", re.sub("[A-Za-z]+", "A", code)) for code in codes]
    usual = max(set(forms), key=forms.count)
    codes = [code for code, form in zip(codes, forms, strict=True) if form == usual]
    is_compact = (
        usual in ("9", "A9")
        and len(set(map(len, codes))) == 1
        and len(codes[0].lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ")) % 2 == 0
    )
    split = [
        re.findall(r"\d\d|[A-Za-z]+" if is_compact else r"\d+|[A-Za-z]+|[^\dA-Za-z]+", code)
        for code in codes
    ]
    if len(set(map(len, split))) > 1 or "{" in usual or "}" in usual:
        return None
    tokens = [sorted(set(own)) for own in zip(*split, strict=True)]
    names = _guessed_parts(tokens)
    if names is None:
        return None
    return "".join(_field(names[n], own) if n in names else own[0] for n, own in enumerate(tokens))


def _guessed_parts(tokens: list[list[str]]) -> dict[int, str] | None:
    """Which part of the address each varying token is, given the values that each token takes.

    The aisle comes first, a side has two values, and a rack has more columns than levels.
    """
    varying = [n for n, own in enumerate(tokens) if len(own) > 1]
    names = {}
    # A number that follows them all and never varies may be the rack's only level.
    after = tokens[varying[-1] + 1 :] if varying else []
    ends_in_number = any(own[0].isdecimal() for own in after)
    if len(varying) > 2 or (len(varying) == 2 and ends_in_number):
        names[varying.pop(0)] = "aisle"
    sides = [n for n in varying if len(tokens[n]) == 2]
    if len(varying) == 3 and sides:
        names[sides[0]] = "side"
    rest = sorted((n for n in varying if n not in names), key=lambda n: -len(tokens[n]))
    if not 1 <= len(rest) <= 2:
        return None
    return names | dict(zip(rest, ("column", "level"), strict=False))


def _field(part: str, texts: list[str]) -> str:
    """A pattern's field, such as `{column:02}`, for a part that takes these values."""
    if texts[0].isalpha():
        return f"{{{part}:{'LR' if part == 'side' and texts == ['L', 'R'] else 'A'}}}"
    widths = set(map(len, texts))
    return f"{{{part}:0{widths.pop()}}}" if len(widths) == 1 else f"{{{part}}}"


def _sized(texts: dict[str, list[str]]) -> RackSurvey:
    """The rack's sizes and labels, from the texts that each part of the address takes."""
    survey = RackSurvey()
    for part, own in texts.items():
        distinct = sorted(set(own), key=lambda text: (len(text.lstrip("0")), text.lstrip("0")))
        numbers = [int(text) for text in distinct if text.isdecimal()]
        # Letters may skip I and O, and aisles may be numbered from 11.
        if not numbers or len(numbers) < len(distinct) or not 1 <= numbers[0] <= _HIGHEST_START:
            survey.labels[part] = distinct
            numbers = [1, len(distinct)]
        if part == "bank":
            survey.sizes |= {"aisles": (numbers[-1] + 1) // 2, "sides": 2}
        else:
            survey.sizes[f"{part}s"] = numbers[-1]
        if part == "level":
            survey.sizes["first_storage_level"] = numbers[0]
    return survey
