"""Brings the items' columns up to date with the prices: new options in, hopeless columns out."""

from typing import NamedTuple

import numpy as np

from kinematics.arrays import NEVER, Floats, Ints
from kinematics.compiled.decorators import as_int64, helper, step
from kinematics.equipment.lookups import seconds_between
from kinematics.randomness import Stream, random_below
from strategies.bound.columns import OPTIONS, PINNED, Columns, blank_columns
from strategies.space.site_search import PriceTable, Query, bound_blocks, cheapest_sites, new_query
from strategies.space.sites import Needs, Sites

NO_PROPOSAL = -2  # in place of a group: the subproblem proposed no column
# A group keeps this many of the options that carry flow, and so always has room for new ones.
_MOST_KEPT = 5
_SAMPLED = 2  # options that are left for sites from a random sample
# An unused column stays while it is within this share of the best.
_NEAR = 0.02
_MOST_UNUSED = 2  # columns an item


class ColumnWorkspace(NamedTuple):
    """The tables, and the column that is being written."""

    sites: Sites
    needs: Needs
    prices: PriceTable
    query: Query
    stream: Stream
    label: Ints  # by entry of the item: its group


def update_columns(
    sites: Sites, needs: Needs, prices: PriceTable, old: Columns, proposals: Ints, stream: Stream
) -> tuple[Columns, Floats]:
    """Returns the new columns, and by item the least travel plus prices of any of them.

    `proposals` has a group for each entry. An item with no column yet takes its proposal.
    """
    items = len(needs.least)
    new = blank_columns(
        items,
        columns=len(old.weight) + items,
        groups=len(old.site) + int(needs.most.sum()),
        members=len(old.member) + len(proposals),
    )
    label, renamed = np.zeros((2, sites.times.station_count), np.int16)
    values = np.empty(items)
    work = ColumnWorkspace(
        sites=sites,
        needs=needs,
        prices=prices,
        query=new_query(sites, OPTIONS),
        stream=stream,
        label=label,
    )
    _update(work, old, new, proposals, values, renamed)
    return new.of_items(0, items), values


@step
def _update(
    work: ColumnWorkspace,
    old: Columns,
    new: Columns,
    proposals: Ints,
    values: Floats,
    renamed: Ints,
) -> None:
    """Writes each item's columns to `new`, and the value of its best one to `values`."""
    start = work.needs.start
    for item in range(len(values)):
        first = old.column_start[item]
        count = old.column_start[item + 1] - old.column_start[item]
        own = as_int64(new.column_start[item])
        column = own
        label = work.label[: start[item + 1] - start[item]]
        known = NEVER
        unused = 0
        # Columns in use, then the proposal, then the unused, which are measured against those.
        for turn in range(2 * count + 1):
            source = as_int64(-1 if turn == count else first + turn % (count + 1))
            if source < 0:
                given = proposals[start[item] :]
            else:
                is_in_use = old.weight[source] > 0
                if is_in_use != (turn < count) or unused == _MOST_UNUSED:
                    continue
                given = old.member[old.member_start[source] :]
            for entry in range(len(label)):
                label[entry] = given[entry]
            if len(label) and label[0] == NO_PROPOSAL:
                continue
            if not _is_new(label, renamed, new, own, column):
                continue
            value = _write_column(work, item, old, source, new, column)
            if turn < count or value < known * (1 + _NEAR):
                column = column + 1
                unused = unused + (turn > count)
                known = min(known, value)
        if count == 0:
            new.weight[own] = 1.0
            for group in range(new.group_start[own], new.group_start[own + 1]):
                new.flow[group, 0] = 1.0
        new.column_start[item + 1] = column
        values[item] = known


@helper
def _write_column(
    work: ColumnWorkspace, item: int, old: Columns, source: int, new: Columns, column: int
) -> float:
    """Writes `work.label` as `column`, with the flows of `source` if any. Returns its least value."""
    needs = work.needs
    query = work.query
    first = needs.start[item]
    entries = needs.start[item + 1] - needs.start[item]
    groups = as_int64(needs.least[item])
    value = 0.0
    for entry in range(entries):
        new.member[new.member_start[column] + entry] = work.label[entry]
        groups = max(groups, work.label[entry] + 1)
        if work.label[entry] == PINNED:
            value += needs.ceiling[first + entry]
    new.pinned_travel[column] = value
    new.weight[column] = old.weight[source] if source >= 0 else 0.0
    new.member_start[column + 1] = new.member_start[column] + entries
    new.group_start[column + 1] = new.group_start[column] + groups
    for group in range(groups):
        terms = as_int64(0)
        for entry in range(entries):
            if work.label[entry] == group:
                query.station[terms] = needs.station[first + entry]
                query.cap[terms] = NEVER
                query.weight[terms] = needs.weight[first + entry]
                terms += 1
        before = as_int64(old.group_start[source] + group if source >= 0 else -1)
        kind = as_int64(needs.kind[item])
        value += _write_options(
            work, kind, terms, old, before, new, new.group_start[column] + group
        )
    return value


@helper
def _write_options(
    work: ColumnWorkspace,
    kind: int,
    terms: int,
    old: Columns,
    before: int,
    new: Columns,
    group: int,
) -> float:
    """Writes the options of `group`, and returns the best site's travel plus price.

    They are those in use in the old group `before` (-1 for none), the best sites, and a random
    sample. Without the sample, like items would all crowd onto the same few sites.
    """
    sites = work.sites
    prices = work.prices
    query = work.query
    site = new.site[group]
    flow = new.flow[group]
    count = 0
    below = NEVER / 2
    if before >= 0:
        for option in range(OPTIONS):
            if old.flow[before, option] > 0 and count == _MOST_KEPT:
                flow[0] += old.flow[before, option]
            elif old.flow[before, option] > 0:
                site[count] = old.site[before, option]
                flow[count] = old.flow[before, option]
                count += 1
    bay = bound_blocks(sites, prices, kind, query, terms)
    best = NEVER
    for sample in (False, True):
        sparsity = 2 << random_below(work.stream, as_int64(5)) if sample else as_int64(1)
        end = OPTIONS if sample else OPTIONS - _SAMPLED
        luck = random_below(work.stream, as_int64(256))
        wanted = as_int64(_SAMPLED + 1 if sample else end)
        found = cheapest_sites(
            sites, prices, kind, query, terms, wanted, below, bay, luck, sparsity
        )
        if not sample:
            best = query.found_value[0]
        for place in range(found):
            known = count == end
            for option in range(count):
                known |= site[option] == query.found_site[place]
            if not known:
                site[count] = query.found_site[place]
                flow[count] = 0.0
                count += 1
    for option in range(OPTIONS):
        travel = 0.0
        if option >= count:
            site[option] = site[0]
            flow[option] = 0.0
            travel = NEVER
        for term in range(terms):
            travel += query.weight[term] * seconds_between(
                sites.times, site[option], query.station[term]
            )
        new.travel[group, option] = travel
    return best


@helper
def _is_new(
    label: Ints, renamed: Ints, columns: Columns, first_column: int, end_column: int
) -> bool:
    """Whether `label` differs from each of the columns from `first_column` up to `end_column`.

    It first renumbers the label's groups in order of appearance, so that equal columns look equal.
    """
    for group in range(len(label)):
        renamed[group] = PINNED
    groups = 0
    for entry in range(len(label)):
        if label[entry] != PINNED:
            if renamed[label[entry]] == PINNED:
                renamed[label[entry]] = groups
                groups += 1
            label[entry] = renamed[label[entry]]
    for column in range(first_column, end_column):
        same = True
        for entry in range(len(label)):
            same &= columns.member[columns.member_start[column] + entry] == label[entry]
        if same:
            return False
    return True
