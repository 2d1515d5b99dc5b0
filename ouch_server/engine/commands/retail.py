"""Commands for the retail programs."""

import datetime
from typing import Annotated, Literal, TypedDict

from ouch_server.calendar import date_of, day_number
from ouch_server.engine.commands.base import Account, Command, doc, find
from ouch_server.engine.exchange import Exchange
from ouch_server.engine.retail_membership import Appeal, Membership
from ouch_server.errors import Refused

Step = Literal[
    "apply", "approve", "disapprove", "disqualify", "withdraw", "appeal", "uphold", "overturn", "modify"
]


class Standing(TypedDict):
    """An account's standing as a Retail Member Organization."""

    account: Account
    status: Annotated[str, doc("none, applied, approved, disapproved, disqualified or withdrawn")]
    appeal: Annotated[str, doc("none, pending, upheld, modified or overturned")]
    appeal_by: Annotated[datetime.date | None, doc("The last day for an appeal, or null")]
    reapply_from: Annotated[datetime.date | None, doc("The first day for a new application, or null")]


class ChangeRetailMembership(Command):
    """Take a step in an account's Retail Member Organization status. `modify` needs `reapply_from`."""

    account: Account
    step: Annotated[Step, doc("The step, under Rule 4780")]
    reapply_from: Annotated[datetime.date | None, doc("When the account may apply again")] = None

    def apply(self, exchange: Exchange) -> Standing:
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


def standing(membership: Membership) -> Standing:
    return {
        "account": membership.member.name,
        "status": membership.status.value,
        "appeal": membership.appeal.value,
        "appeal_by": date_of(membership.appeal_by) if membership.appeal_by else None,
        "reapply_from": date_of(membership.reapply_from) if membership.reapply_from else None,
    }
