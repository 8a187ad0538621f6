"""Writes the warehouse file. What nobody has told us is left out, and marked."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from slotwise.errors import bad_input, suggestion
from slotwise.storage.places import Place
from slotwise.storage.version import FORMAT_VERSION
from slotwise.studies.setting_up.order_survey import OrderSurvey
from slotwise.studies.setting_up.rack_survey import RackSurvey

# Asks a question, and returns the answer or None.
Ask = Callable[[str], str | None]


def station_places(texts: list[str], known: list[str]) -> dict[str, str]:
    """By station: its place, from texts such as `CUT-1=2,14`. Refuses a name that is not `known`."""
    places = dict(text.rpartition("=")[::2] for text in texts)
    if unknown := [name for name in places if name not in known]:
        raise bad_input(
            "command line",
            "--station",
            f"{unknown[0]!r} is not in the orders{suggestion(unknown[0], known)}",
        )
    return places


class Draft:
    """A warehouse file, written table by table from the flags' values (`given`) and from answers.

    `missing` lists the keys that it still lacks, and `guesses` those that the user should check.
    """

    def __init__(self, folder: Path, given: Mapping[str, Any], ask: Ask) -> None:
        self._folder = folder
        self._given = given
        self._ask = ask
        self._lines = [
            "# Written by `slotwise init`. Check each line marked GUESS, and fill in each marked MISSING."
        ]
        self._table = ""
        self.aisles = 1
        self.missing: list[str] = []
        self.guesses: list[str] = []
        self._put("format_version", FORMAT_VERSION)

    def text(self) -> str:
        return "\n".join(self._lines) + "\n"

    def demand(self, files: list[Place], orders: OrderSurvey) -> None:
        self._open("demand")
        paths = [self._path(file) for file in files]
        self._put("file", paths[0] if len(paths) == 1 else paths)
        notes = {
            "where": "only these rows are trips",
            "reversals": "each of these takes back an earlier trip",
            "station_column": "all trips go to one station",
        }
        for key, value in orders.section.model_dump(exclude_defaults=True).items():
            self._put(key, value, guess=notes[key] if key in orders.guessed else None)
        self._put("forecast", "auto", "lay out for the orders to come, and back-test the saving")

    def rack(self, survey: RackSurvey, hints: Mapping[str, Any]) -> None:
        """Writes [rack], and [slots] and [layout] if needed. `hints` say how the stock list reads."""
        self._open("rack")
        self._rack_sizes(survey)
        self._asked("level_height_m", "level_height_m", "metres from one level to the next")
        self._asked("column_width_m", "column_width_m", "metres from one column to the next")
        if survey.sample or survey.labels:
            self._slots(survey)
        if hints:
            self._open("layout")
            for key, value in hints.items():
                self._put(key, value)

    def _rack_sizes(self, survey: RackSurvey) -> None:
        seen = {"aisles": 1, "sides": 1} | survey.sizes if survey.sizes else {}
        for key in ("aisles", "sides", "levels", "first_storage_level", "columns"):
            value = seen.get(key)
            if self._given.get(key) is None and value:
                self._put(key, value, "as far as the stock list shows")
            else:
                needed = key in ("levels", "columns")
                value = self._asked(key, key, key.replace("_", " "), int, needed)
            if key == "aisles":
                self.aisles = value or 1

    def _slots(self, survey: RackSurvey) -> None:
        self._open("slots")
        if survey.pattern and self._given.get("pattern"):
            self._put("pattern", survey.pattern)
        elif survey.pattern:
            self._put("pattern", survey.pattern, guess=f"reads codes such as {survey.sample!r}")
        elif survey.sample:
            what = f"how {survey.sample!r} reads, such as {{aisle}}-{{column}}-{{level}}"
            self._asked("pattern", "pattern", what, str)
        for part, labels in survey.labels.items():
            self._put(f"labels.{part}", labels, "in order; add any that hold no stock today")

    def cranes(self) -> None:
        self._open("crane")
        for axis, way in (("horizontal", "along the aisle"), ("vertical", "upwards")):
            self._asked(
                f"{axis}.speed_m_per_min", f"{axis}_speed", f"the crane's top speed {way}, in m/min"
            )
            self._asked(
                f"{axis}.acceleration_m_per_s2",
                f"{axis}_acceleration",
                f"its acceleration {way}, in m/s²",
            )
        self._asked(
            "fork_s", "fork_s", "seconds to pick a load up, or to set it down", needed=False
        )
        if self.aisles > 1:
            self._open("conveyor")
            self._asked("aisle_pitch_m", "aisle_pitch_m", "metres from one aisle to the next")
            self._asked("speed_m_per_min", "conveyor_speed", "the conveyor's speed, in m/min")
            self._asked(
                "handover_s",
                "handover_s",
                "seconds lost in handing a load to the conveyor and back",
            )

    def stations(self, names: list[str], places: Mapping[str, str]) -> None:
        """Writes [stations], and asks where each stands that `places` lacks."""
        self._open("stations", "column 0 is the aisle's I/O point")
        needed = ["aisle", "column"] if self.aisles > 1 else ["column"]
        keys = [*needed, "level"]
        form = f"{','.join(needed).upper()}[,LEVEL]"
        for name in names:
            answer = places.get(name) or self._ask(f"Where station {name!r} stands, as {form}")
            key = tomli_w.dumps({name: 0}).removesuffix(" = 0\n")
            numbers = [part.strip() for part in (answer or "").split(",")]
            if answer is None:
                self.missing.append(f"stations.{name}")
                blanks = ", ".join(f"{part} = ?" for part in needed)
                self._lines.append(f"{key} = {{}}  # MISSING: {{ {blanks} }}")
            elif len(numbers) in (len(needed), len(keys)) and all(map(str.isdecimal, numbers)):
                given = zip(keys, numbers, strict=False)
                point = ", ".join(f"{part} = {int(number)}" for part, number in given)
                self._lines.append(f"{key} = {{ {point} }}")
            else:
                raise bad_input("command line", "--station", f"{name}={answer} should give {form}")

    def search(self, layout: Place | None) -> None:
        if layout or self.aisles > 1:
            self._open("search")
        if self.aisles > 1:
            self._put("objective", "busiest", "keep the cranes even; travel alone may overload one")
        if layout:
            self._put("current", self._path(layout), "today's stock, to plan moves from")

    def _path(self, file: Place) -> str:
        if not file.local:
            return file.uri
        return Path(os.path.relpath(file.local.resolve(), self._folder.resolve())).as_posix()

    def _open(self, table: str, note: str | None = None) -> None:
        self._table = table
        self._lines += ["", f"[{table}]" + (f"  # {note}" if note else "")]

    def _put(self, key: str, value: Any, note: str | None = None, guess: str | None = None) -> None:
        """Writes one key, with a `note` beside it, or else with the reason for a `guess`."""

        def written(one: Any) -> str:
            return tomli_w.dumps({"k": one}).removeprefix("k = ").strip()

        text = f"[{', '.join(map(written, value))}]" if isinstance(value, list) else written(value)
        if guess:
            self.guesses.append(f"{key} = {text} ({guess})")
        comment = f"GUESS: {guess}" if guess else note
        self._lines.append(f"{key} = {text}" + (f"  # {comment}" if comment else ""))

    def _asked(
        self, key: str, flag: str, what: str, kind: type = float, needed: bool = True
    ) -> Any:
        """Writes a key from its flag or from an answer, and returns the value.

        With neither, it writes a comment in the key's place, and returns None.
        """
        value = self._given.get(flag)
        while value is None:
            answer = self._ask(what[0].upper() + what[1:])
            if answer is None:
                break
            try:
                value = kind(answer if kind is str else answer.replace(",", "."))
            except ValueError:
                what = f"{what.removesuffix(' (a number)')} (a number)"
        if value is None:
            if needed:
                self.missing.append(f"{self._table}.{key}")
            self._lines.append(f"# {key} = ?  # {'MISSING' if needed else 'optional'}: {what}")
        else:
            self._put(key, value, what if kind is float else None)
        return value
