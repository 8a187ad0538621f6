"""Whether a store's loads flow, by the flags of `init` and by what its exports show."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from slotwise.errors import bad_input
from slotwise.inputs.settings.description import Returns
from slotwise.studies.setting_up.order_survey import OrderSurvey
from slotwise.studies.setting_up.stock_survey import StockSurvey


class FlowSurvey(NamedTuple):
    returns: Returns = "same-slot"
    depth: int = 1
    depth_guess: str | None = None  # the reason, if the depth is a guess

    @property
    def loads_flow(self) -> bool:
        return self.returns != "same-slot" or self.depth > 1


def survey_flow(
    orders: OrderSurvey, stock: StockSurvey | None, given: Mapping[str, Any]
) -> FlowSurvey:
    """Refuses a flag among those `given` that has no use in such a store."""
    has_receipts = bool(orders.section.receipts)
    returns: Returns = given.get("returns") or ("never" if has_receipts else "same-slot")
    pattern = stock.pattern if stock else given.get("pattern")
    if given.get("depth"):
        flow = FlowSurvey(returns, given["depth"])
    elif "{depth" in (pattern or ""):
        flow = FlowSurvey(returns, 2, "the slots' codes have a depth")
    elif stock and stock.has_rear_slots:
        flow = FlowSurvey(returns, 2, "the stock list has front and rear slots")
    else:
        flow = FlowSurvey(returns)
    if has_receipts and returns == "same-slot":
        raise bad_input("command line", "--returns", "cannot be same-slot beside --receipts")
    if given.get("rear_fork_s") is not None and flow.depth == 1:
        raise bad_input("command line", "--rear-fork-s", "has no use without --depth 2")
    if given.get("hold_s") is not None and (returns == "never" or not flow.loads_flow):
        raise bad_input("command line", "--hold-s", "has no use without --returns any-slot")
    return flow
