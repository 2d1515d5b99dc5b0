"""Commands for the retail programs."""

import datetime
from typing import Any, Literal

from ouch_server.calendar import date_of, day_number
from ouch_server.engine.commands.base import Command, find
from ouch_server.engine.exchange import Exchange
from ouch_server.engine.retail_membership import Appeal, Membership
from ouch_server.errors import Refused

Step = Literal[
    "apply", "approve", "disapprove", "disqualify", "withdraw", "appeal", "uphold", "overturn", "modify"
]


class ChangeRetailMembership(Command):
    """Take a step in an account's Retail Member Organization status. `modify` needs `reapply_from`."""

    account: str
    step: Step
    reapply_from: datetime.date | None = None

    def apply(self, exchange: Exchange) -> dict[str, Any]:
        membership = find_membership(exchange, self.account)
        today = exchange.system.date
        if (self.step == "modify") != (self.reapply_from is not None):
            raise Refused('modify and reapply_from go together, as in {"reapply_from": "2016-11-01"}.')
        match self.step:
            case "apply":
                membership.apply(today)
            case "approve":
                membership.approve()
            case "disapprove":
                membership.disapprove(today)
            case "disqualify":
                membership.disqualify(today)
            case "withdraw":
                membership.withdraw()
            case "appeal":
                membership.ask_for_review(today)
            case "uphold":
                membership.rule(Appeal.UPHELD)
            case "overturn":
                membership.rule(Appeal.OVERTURNED)
            case "modify":
                assert self.reapply_from is not None
                membership.rule(Appeal.MODIFIED, max(today, day_number(self.reapply_from)))
        return standing(membership)


def find_membership(exchange: Exchange, account: str) -> Membership:
    return find("account", account, exchange.memberships)


def standing(membership: Membership) -> dict[str, Any]:
    return {
        "account": membership.member.name,
        "status": membership.status.value,
        "appeal": membership.appeal.value,
        "appeal_by": date_of(membership.appeal_by) if membership.appeal_by else None,
        "reapply_from": date_of(membership.reapply_from) if membership.reapply_from else None,
    }
