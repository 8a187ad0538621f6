"""Brings the items' plans up to date with the prices: new options in, hopeless plans out."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import Floats, Ints
from kinematics.compiled import helper, step, wide
from strategies.bound.plans import OPTIONS, PINNED, Plans, blank_plans
from strategies.randomness import Stream, random_below
from strategies.sites import (
    NEVER,
    Needs,
    PriceTable,
    Query,
    Sites,
    cheapest_sites,
    floor_bays,
    new_query,
)

NO_PROPOSAL = -2
# A group keeps this many of the options that carry flow, and so always has room for new ones.
_MOST_KEPT = 5
_SAMPLED = 2
# An unused plan stays while it is within this share of the best.
_NEAR = 0.02
_MOST_UNUSED = 2


class Pen(NamedTuple):
    """The tables, and the plan that is being written."""

    sites: Sites
    needs: Needs
    prices: PriceTable
    query: Query
    stream: Stream
    label: Ints  # by entry of the item: its group


def revise_plans(
    sites: Sites, needs: Needs, prices: PriceTable, old: Plans, proposals: Ints, stream: Stream
) -> tuple[Plans, Floats]:
    """Also returns each item's best value. `proposals` has a group for each entry.

    An item with no plan yet takes its proposal.
    """
    items = len(needs.least)
    new = blank_plans(
        items, len(old.weight) + items, len(old.site) + int(needs.most.sum()),
        len(old.member) + len(proposals),
    )  # fmt: skip
    label, renamed = np.zeros((2, len(sites.seconds)), np.int16)
    values = np.empty(items)
    pen = Pen(sites, needs, prices, new_query(sites, OPTIONS), stream, label)
    _revise(pen, old, new, proposals, values, renamed)
    return new.of_items(0, items), values


@step
def _revise(
    pen: Pen, old: Plans, new: Plans, proposals: Ints, values: Floats, renamed: Ints
) -> None:
    start = pen.needs.start
    for item in range(len(values)):
        first, count = old.plan_start[item], old.plan_start[item + 1] - old.plan_start[item]
        own = plan = wide(new.plan_start[item])
        label, known, unused = pen.label[: start[item + 1] - start[item]], NEVER, 0
        # Plans in use, then the proposal, then the unused, which are measured against those.
        for turn in range(2 * count + 1):
            source = wide(-1 if turn == count else first + turn % (count + 1))
            if source >= 0 and (
                (old.weight[source] > 0) != (turn < count) or unused == _MOST_UNUSED
            ):
                continue
            given = (
                proposals[start[item] :] if source < 0 else old.member[old.member_start[source] :]
            )
            for entry in range(len(label)):
                label[entry] = given[entry]
            if (len(label) and label[0] == NO_PROPOSAL) or not _is_new(
                label, renamed, new, own, plan
            ):
                continue
            value = _write_plan(pen, item, old, source, new, plan)
            if turn < count or value < known * (1 + _NEAR):
                plan, unused, known = plan + 1, unused + (turn > count), min(known, value)
        if count == 0:
            new.weight[own] = 1.0
            for group in range(new.group_start[own], new.group_start[own + 1]):
                new.flow[group, 0] = 1.0
        new.plan_start[item + 1], values[item] = plan, known


@helper
def _write_plan(pen: Pen, item: int, old: Plans, source: int, new: Plans, plan: int) -> float:
    """Writes `pen.label` as `plan`, with the flows of `source` if any. Returns its least value."""
    needs, query = pen.needs, pen.query
    first, entries = needs.start[item], needs.start[item + 1] - needs.start[item]
    groups, value = wide(needs.least[item]), 0.0
    for entry in range(entries):
        new.member[new.member_start[plan] + entry] = pen.label[entry]
        groups = max(groups, pen.label[entry] + 1)
        if pen.label[entry] == PINNED:
            value += needs.ceiling[first + entry]
    new.pinned_travel[plan], new.weight[plan] = value, old.weight[source] if source >= 0 else 0.0
    new.member_start[plan + 1] = new.member_start[plan] + entries
    new.group_start[plan + 1] = new.group_start[plan] + groups
    for group in range(groups):
        terms = wide(0)
        for entry in range(entries):
            if pen.label[entry] == group:
                query.station[terms], query.cap[terms] = needs.station[first + entry], NEVER
                query.weight[terms] = needs.weight[first + entry]
                terms += 1
        before = wide(old.group_start[source] + group if source >= 0 else -1)
        kind = wide(needs.kind[item])
        value += _write_options(pen, kind, terms, old, before, new, new.group_start[plan] + group)
    return value


@helper
def _write_options(
    pen: Pen, kind: int, terms: int, old: Plans, before: int, new: Plans, group: int
) -> float:
    """The options in use, the best sites, and a sample. Returns the best site's value.

    Without the sample, like items would all crowd onto the same few sites.
    """
    sites, prices, query = pen.sites, pen.prices, pen.query
    site, flow = new.site[group], new.flow[group]
    count, below = 0, NEVER / 2
    for option in range(OPTIONS if before >= 0 else 0):
        if old.flow[before, option] > 0 and count == _MOST_KEPT:
            flow[0] += old.flow[before, option]
        elif old.flow[before, option] > 0:
            site[count], flow[count] = old.site[before, option], old.flow[before, option]
            count += 1
    bay = floor_bays(sites, prices, kind, query, terms)
    best = NEVER
    for sample in (False, True):
        sparsity = 2 << random_below(pen.stream, wide(5)) if sample else wide(1)
        end = OPTIONS if sample else OPTIONS - _SAMPLED
        luck = random_below(pen.stream, wide(256))
        found = cheapest_sites(
            sites,
            prices,
            kind,
            query,
            terms,
            wide(_SAMPLED + 1 if sample else end),
            below,
            bay,
            luck,
            sparsity,
        )
        best = best if sample else query.found_value[0]
        for place in range(found):
            known = count == end
            for option in range(count):
                known |= site[option] == query.found_site[place]
            if not known:
                site[count], flow[count] = query.found_site[place], 0.0
                count += 1
    for option in range(OPTIONS):
        travel = 0.0
        if option >= count:
            site[option], flow[option], travel = site[0], 0.0, NEVER
        for term in range(terms):
            travel += query.weight[term] * sites.seconds[query.station[term], site[option]]
        new.travel[group, option] = travel
    return best


@helper
def _is_new(label: Ints, renamed: Ints, plans: Plans, first_plan: int, end_plan: int) -> bool:
    """Numbers the groups in order of appearance, so that equal plans look equal."""
    for group in range(len(label)):
        renamed[group] = PINNED
    groups = 0
    for entry in range(len(label)):
        if label[entry] != PINNED:
            if renamed[label[entry]] == PINNED:
                renamed[label[entry]] = groups
                groups += 1
            label[entry] = renamed[label[entry]]
    for plan in range(first_plan, end_plan):
        same = True
        for entry in range(len(label)):
            same &= plans.member[plans.member_start[plan] + entry] == label[entry]
        if same:
            return False
    return True
