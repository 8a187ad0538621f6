"""The true optimum of a small warehouse, from a MILP that shares no code with the search."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from kinematics.rules import BLOCKED


def milp_model(problem, rules):
    """Variables: item w is in slot s; then, entry e is served from slot s."""
    demand = problem.demand
    slots = problem.slot_count
    items = problem.item_count
    entries = len(demand.trips)
    seconds = problem.times.between(problem.position, demand.station[:, None])
    cost = np.r_[np.zeros(items * slots), (2 * demand.trips[:, None] * seconds).ravel()]
    owner = sparse.eye(items, format="csr")[demand.item_of_entries()]
    along = np.ones((1, slots))

    def rows(stored, served, least, most):
        count = (served if stored is None else stored).shape[0]
        stored = sparse.csr_matrix((count, items * slots)) if stored is None else stored
        served = sparse.csr_matrix((count, entries * slots)) if served is None else served
        return LinearConstraint(sparse.hstack([stored, served]), least, most)

    constraints = [
        rows(sparse.kron(np.ones((1, items)), sparse.eye(slots)), None, 0, 1),
        rows(sparse.kron(sparse.eye(items), along), None, rules.least, rules.most),
        rows(sparse.csr_matrix(np.ones((1, items * slots))), None, 0, rules.most_in_all),
    ]
    if entries:
        constraints += [
            rows(None, sparse.kron(sparse.eye(entries), along), 1, 1),
            rows(-sparse.kron(owner, sparse.eye(slots)), sparse.eye(entries * slots), -np.inf, 0),
        ]
    pinned = rules.fixed == np.arange(items)[:, None]
    possible = rules.allowed[rules.kind] & (rules.fixed != BLOCKED)
    served = np.zeros(entries * slots)
    bounds = Bounds(np.r_[pinned.ravel(), served], np.r_[possible.ravel(), served + 1])
    whole = np.r_[np.ones(items * slots), served]
    return {"c": cost, "constraints": constraints, "bounds": bounds, "integrality": whole}


def optimal_layout(problem, rules):
    """None if the rules cannot all hold."""
    found = milp(**milp_model(problem, rules), options={"mip_rel_gap": 0})
    if found.x is None:
        return None
    stored = found.x[: problem.item_count * problem.slot_count].reshape(problem.item_count, -1)
    return np.where(stored.max(axis=0) > 0.5, stored.argmax(axis=0), -1).astype(np.int32)
