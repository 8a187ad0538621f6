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
    places = dict(text.rpartition("=")[::2] for text in texts)
    if unknown := [name for name in places if name not in known]:
        raise bad_input(
            "command line",
            "--station",
            f"{unknown[0]!r} is not in the orders{suggestion(unknown[0], known)}",
        )
    return places


class Draft:
    """`given` has the flags' values. `missing` lists the keys that the file still lacks."""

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
        self._open("rack")
        defaults = {"aisles": 1, "sides": 1} if survey.sizes else {}
        for key in ("aisles", "sides", "levels", "first_storage_level", "columns"):
            seen = (defaults | survey.sizes).get(key)
            if self._given.get(key) is None and seen:
                self._put(key, value := seen, "as far as the stock list shows")
            else:
                value = self._asked(
                    key, key, key.replace("_", " "), int, needed=key in ("levels", "columns")
                )
            self.aisles = (value or 1) if key == "aisles" else self.aisles
        self._asked("level_height_m", "level_height_m", "metres from one level to the next")
        self._asked("column_width_m", "column_width_m", "metres from one column to the next")
        if survey.sample or survey.labels:
            self._open("slots")
            if survey.sample and not survey.pattern:
                self._asked(
                    "pattern",
                    "pattern",
                    f"how {survey.sample!r} reads, such as {{aisle}}-{{column}}-{{level}}",
                    str,
                )
            elif survey.pattern:
                self._put(
                    "pattern",
                    survey.pattern,
                    guess=None
                    if self._given.get("pattern")
                    else f"reads codes such as {survey.sample!r}",
                )
            for part, labels in survey.labels.items():
                self._put(f"labels.{part}", labels, "in order; add any that hold no stock today")
        if hints:
            self._open("layout")
            for key, value in hints.items():
                self._put(key, value)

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
        self._open("stations", "column 0 is the aisle's I/O point")
        keys = ["aisle"] * (self.aisles > 1) + ["column", "level"]
        form = f"{','.join(keys[:-1]).upper()}[,LEVEL]"
        for name in names:
            answer = places.get(name) or self._ask(f"Where station {name!r} stands, as {form}")
            key = tomli_w.dumps({name: 0}).removesuffix(" = 0\n")
            numbers = [part.strip() for part in (answer or "").split(",")]
            if answer is None:
                self.missing.append(f"stations.{name}")
                self._lines.append(
                    f"{key} = {{}}  # MISSING: {{ {', '.join(f'{part} = ?' for part in keys[:-1])} }}"
                )
            elif len(keys) - len(numbers) in (0, 1) and all(map(str.isdecimal, numbers)):
                self._lines.append(
                    f"{key} = {{ {', '.join(f'{k} = {int(n)}' for k, n in zip(keys, numbers, strict=False))} }}"
                )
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
        return (
            Path(os.path.relpath(file.local.resolve(), self._folder.resolve())).as_posix()
            if file.local
            else file.uri
        )

    def _open(self, table: str, note: str | None = None) -> None:
        self._table = table
        self._lines += ["", f"[{table}]" + (f"  # {note}" if note else "")]

    def _put(self, key: str, value: Any, note: str | None = None, guess: str | None = None) -> None:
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
        value = self._given.get(flag)
        while value is None and (answer := self._ask(what[0].upper() + what[1:])) is not None:
            try:
                value = kind(answer if kind is str else answer.replace(",", "."))
            except ValueError:
                what = f"{what.removesuffix(' (a number)')} (a number)"
        if value is None:
            self.missing += [f"{self._table}.{key}"] * needed
            self._lines.append(f"# {key} = ?  # {'MISSING' if needed else 'optional'}: {what}")
        else:
            self._put(key, value, what if kind is float else None)
        return value
