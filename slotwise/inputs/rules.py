"""The rack's rules: from the warehouse file to arrays, and from a breach to words."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from kinematics.arrays import EMPTY, Flags, Ints, copy_counts
from kinematics.rack import Rack
from kinematics.rules import BLOCKED, FREE, Rules
from slotwise.errors import bad_input, some_of, suggestion, warn
from slotwise.inputs.description import ADDRESS, RulesSection, SlotRange
from slotwise.inputs.items import ItemFacts
from slotwise.limits import MOST_KIND_SLOT_PAIRS
from strategies.placement import Room


class RuleBook:
    """Refuses rules that cannot all hold."""

    def __init__(
        self,
        section: RulesSection,
        facts: Mapping[str, ItemFacts],
        rack: Rack,
        items: list[str],
        source: object,
    ) -> None:
        self._section, self._rack, self._items, self._source = section, rack, items, source
        self._facts = [facts.get(item, ItemFacts()) for item in items]
        self._zones = {
            name: self._slots(ranges, f"rules.zones.{name}")
            for name, ranges in section.zones.items()
        }
        self._most_kg = np.full(rack.slot_count, np.inf)
        for number, limit in enumerate(section.weight_limits, 1):
            limited = self._range(limit, f"rules.weight_limits[{number}]")
            self._most_kg[limited] = np.minimum(self._most_kg[limited], limit.max_kg)
        fixed = self._fixed()
        kind, allowed = self._kinds()
        slots = rack.slot_count
        most = np.array(
            [min(f.max_copies or section.max_copies or slots, slots) for f in self._facts], np.int32
        )
        # An item's own limit wins over the general one.
        least = [
            f.min_copies or min(section.min_copies, f.max_copies or slots) for f in self._facts
        ]
        most = np.maximum(
            most, [0 if f.max_copies else min(f.min_copies or 0, slots) for f in self._facts]
        )
        rules = Rules(
            fixed=fixed,
            kind=kind,
            allowed=allowed,
            least=np.array(least),
            most=most,
            most_in_all=min(section.max_total_copies or slots, slots),
        )
        self.rules = rules._replace(least=np.maximum(rules.least, rules.pinned_copies()))
        self._check()

    def slot_name(self, slot: int) -> str:
        address = self._rack.address(np.array([slot]))
        return ", ".join(f"{name} {axis[0]}" for name, axis in zip(ADDRESS, address, strict=True))

    def beyond_the_paper(self) -> str | None:
        """A rule that a permutation of copies cannot express, if there is one."""
        if (self.rules.fixed >= 0).any():
            return "rules.pinned"
        if self.rules.allowed[:, self.rules.fixed == FREE].all():
            return None
        return "rules.zones" if any(facts.zone for facts in self._facts) else "rules.weight_limits"

    def breaches(self, layout: Ints) -> list[tuple[int | None, str]]:
        """A few of each kind, with the slot where there is one."""
        rules, items, stored = self.rules, self._items, np.flatnonzero(layout != EMPTY)
        barred = ~rules.allowed[rules.kind[layout[stored]], stored] | (
            rules.fixed[stored] == BLOCKED
        )
        found: list[tuple[int | None, str]] = [
            (s, self._why_not(layout[s], s)) for s in stored[barred][:3]
        ]
        for slot in np.flatnonzero((rules.fixed >= 0) & (layout != rules.fixed))[:3]:
            found.append(
                (slot, f"{items[rules.fixed[slot]]!r} is pinned to {self.slot_name(slot)}")
            )
        copies = copy_counts(layout, len(items))
        for item in np.flatnonzero((copies < rules.least) | (copies > rules.most))[:3]:
            limit = (
                f"at most {rules.most[item]}"
                if copies[item] > rules.most[item]
                else f"at least {rules.least[item]}"
            )
            found.append(
                (None, f"{items[item]!r} has {copies[item]} copies, and must have {limit}")
            )
        if len(stored) > rules.most_in_all:
            found.append(
                (None, f"{len(stored):,} copies are over max_total_copies, {rules.most_in_all:,}")
            )
        return found

    def check_room(self, copies: Ints) -> None:
        rules = self.rules
        if shortage := Room(rules).fit(copies):
            facts = [self._facts[item] for item in shortage.items]
            zones = sorted({own.zone for own in facts if own.zone})
            causes = [f"zone {zone!r}" for zone in zones]
            causes += ["weight limits"] * any(
                (own.weight_kg or 0) > self._most_kg.min() for own in facts
            )
            causes += ["blocked or pinned slots"] * bool((rules.fixed != FREE).any())
            if not causes and shortage.copies == len(shortage.items):
                cause = f"{shortage.copies:,} items need a slot each, but there are {len(shortage.slots):,}"
                raise bad_input(self._source, "rack", cause)
            names = some_of(self._items[item] for item in shortage.items)
            slots = "; ".join(map(self.slot_name, shortage.slots[:3])) + "; ..." * (
                len(shortage.slots) > 3
            )
            raise bad_input(
                self._source,
                "rules",
                f"{names} need {shortage.copies:,} slots, but may use only {len(shortage.slots):,}"
                + (f" ({slots})" if slots else "")
                + (f", given {', '.join(causes)}" if causes else ""),
            )
        if copies.sum() > rules.most_in_all:
            cause = f"is {rules.most_in_all:,}, but the items need at least {copies.sum():,} copies"
            raise bad_input(self._source, "rules.max_total_copies", cause)

    def _check(self) -> None:
        rules = self.rules
        for number, pin in enumerate(self._section.pinned, 1):
            slot = int(self._range(pin, "").argmax())
            if not rules.allowed[rules.kind[rules.fixed[slot]], slot]:
                raise bad_input(
                    self._source, f"rules.pinned[{number}]", self._why_not(rules.fixed[slot], slot)
                )
        for item in np.flatnonzero((rules.least > rules.most) & (rules.most < len(rules.fixed)))[
            :1
        ]:
            cause = f"needs {rules.least[item]} copies, with any pinned, but may have only {rules.most[item]}"
            raise bad_input(self._source, "rules", f"{self._items[item]!r} {cause}")
        self.check_room(rules.least)

    def _why_not(self, item: int, slot: int) -> str:
        facts, where = self._facts[item], f"{self._items[item]!r} is in {self.slot_name(slot)}"
        if facts.zone and not self._zones[facts.zone][slot]:
            return f"{where}, outside its zone {facts.zone!r}"
        if (facts.weight_kg or 0) > self._most_kg[slot]:
            return f"{where}, which bears {self._most_kg[slot]:g} kg, but weighs {facts.weight_kg:g} kg"
        return f"{where}, which is blocked"

    def _fixed(self) -> Ints:
        fixed = np.where(self._slots(self._section.blocked, "rules.blocked"), BLOCKED, FREE).astype(
            np.int32
        )
        number_of = {item: number for number, item in enumerate(self._items)}
        for number, pin in enumerate(self._section.pinned, 1):
            place = f"rules.pinned[{number}]"
            if (item := number_of.get(pin.item.strip())) is None:
                cause = f"item {pin.item!r} is in neither the demand nor [items]{suggestion(pin.item, number_of)}"
                raise bad_input(self._source, place, cause)
            slots = np.flatnonzero(self._range(pin, place))
            if len(slots) > 1:
                raise bad_input(
                    self._source,
                    place,
                    f"names {len(slots)} slots; give one aisle, side, level and column",
                )
            if fixed[slots[0]] not in (FREE, item):
                taken = (
                    "blocked"
                    if fixed[slots[0]] == BLOCKED
                    else f"pinned to {self._items[fixed[slots[0]]]!r}"
                )
                raise bad_input(
                    self._source,
                    place,
                    f"{pin.item!r} is pinned to {self.slot_name(slots[0])}, which is {taken}",
                )
            fixed[slots[0]] = item
        return fixed

    def _kinds(self) -> tuple[Ints, Flags]:
        """Items are alike if they share a zone, and the same weight limits stop them."""
        limits = np.unique(self._most_kg)
        if self._section.weight_limits and (
            unweighed := [
                i for i, f in zip(self._items, self._facts, strict=True) if f.weight_kg is None
            ]
        ):
            warn(
                f"{self._source}: these items have no weight, so no weight limit holds for them: {some_of(unweighed)}"
            )
        needed = np.append(limits, math.inf)[
            np.searchsorted(limits, [f.weight_kg or 0 for f in self._facts])
        ]
        kinds: dict[tuple[str | None, float], int] = {}
        kind = [
            kinds.setdefault((f.zone, kg), len(kinds))
            for f, kg in zip(self._facts, needed.tolist(), strict=True)
        ]
        if len(kinds) * len(self._most_kg) > MOST_KIND_SLOT_PAIRS:
            cause = f"{len(kinds):,} zone and weight classes x slots are over the limit of {MOST_KIND_SLOT_PAIRS:,}"
            raise bad_input(self._source, "rules", cause)
        allowed = [
            (self._most_kg >= kg) & (self._zones[zone] if zone else True) for zone, kg in kinds
        ]
        return np.array(kind, np.int32), np.array(allowed)

    def _slots(self, ranges: Sequence[SlotRange], place: str) -> Flags:
        slots = np.zeros(self._rack.slot_count, bool)
        for number, part in enumerate(ranges, 1):
            slots |= self._range(part, f"{place}[{number}]")
        return slots

    def _range(self, part: SlotRange, place: str) -> Flags:
        slots, index = np.zeros(self._rack.shape, bool), []
        for name, first, count in zip(
            ADDRESS, (1, 1, self._rack.first_storage_level, 1), self._rack.shape, strict=True
        ):
            low, high = getattr(part, name) or (first, first + count - 1)
            # Levels may be counted from the floor, where there is no stock.
            if not 1 <= low <= high < first + count or high < first:
                cause = f"{low} to {high} is not within the storage {name}s, {first} to {first + count - 1}"
                raise bad_input(self._source, f"{place}.{name}", cause)
            index.append(slice(max(low - first, 0), high - first + 1))
        slots[tuple(index)] = True
        return slots.ravel()
