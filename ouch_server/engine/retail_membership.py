"""Retail Member Organization status: who may send Retail Orders (Rule 4780(b) to (d), SR-NASDAQ-2012-129).

Dates are day numbers, as market time counts them.
"""

from enum import Enum
from typing import Final, final

from ouch_server.calendar import add_business_days, date_of, day_number
from ouch_server.core.model.member import Member
from ouch_server.errors import Refused

APPEAL_BUSINESS_DAYS: Final = 5
REAPPLY_DAYS: Final = 90


class Status(Enum):
    NONE = "none"
    APPLIED = "applied"
    APPROVED = "approved"
    DISAPPROVED = "disapproved"
    DISQUALIFIED = "disqualified"
    WITHDRAWN = "withdrawn"


class Appeal(Enum):
    NONE = "none"
    PENDING = "pending"
    UPHELD = "upheld"  # The panel agreed with the exchange.
    MODIFIED = "modified"
    OVERTURNED = "overturned"


@final
class Membership:
    """One account's status. A step that raises Refused has changed nothing."""

    def __init__(self, member: Member) -> None:
        self.member = member
        self.status = Status.NONE
        self.appeal = Appeal.NONE
        # These two are 0 unless a notice of disapproval or disqualification stands.
        self.appeal_by = 0
        self.reapply_from = 0

    def decide(self, status: Status) -> None:
        """A new decision takes the place of the last, and of any appeal against it."""
        self.status = status
        self.member.retail_member = status is Status.APPROVED
        self.appeal = Appeal.NONE
        self.appeal_by = self.reapply_from = 0

    # What the member does.

    def apply(self, today: int) -> None:
        if self.status in (Status.APPLIED, Status.APPROVED):
            raise self._refusal("apply", f"its status is {self.status.value} already")
        if today < self.reapply_from:
            raise self._refusal(
                "apply", f"it was {self.status.value}. Wait until {date_of(self.reapply_from)}"
            )
        self.status = Status.APPLIED  # An appeal goes on: the rule allows both at once.

    def withdraw(self) -> None:
        self._require("withdraw", Status.APPLIED, Status.APPROVED)
        self.decide(Status.WITHDRAWN)

    def ask_for_review(self, today: int) -> None:
        self._require("appeal", Status.DISAPPROVED, Status.DISQUALIFIED)
        if self.appeal is not Appeal.NONE:
            raise self._refusal("appeal", "it has appealed once, and the panel's decision is final")
        if today > self.appeal_by:
            last, again = date_of(self.appeal_by), date_of(self.reapply_from)
            raise self._refusal("appeal", f"the last day was {last}. It may apply again from {again}")
        self.appeal = Appeal.PENDING

    # What the exchange does.

    def approve(self) -> None:
        self._require("be approved", Status.APPLIED)
        self.decide(Status.APPROVED)

    def disapprove(self, today: int) -> None:
        self._require("be disapproved", Status.APPLIED)
        self._give_notice(Status.DISAPPROVED, today)

    def disqualify(self, today: int) -> None:
        self._require("be disqualified", Status.APPROVED)
        self._give_notice(Status.DISQUALIFIED, today)

    # What the RPI Panel does.

    def rule(self, outcome: Appeal, reapply_from: int = 0) -> None:
        """To modify the exchange's action is to move the day from which the member may apply again."""
        if self.appeal is not Appeal.PENDING:
            raise Refused(f"{self.member.name} has no appeal before the panel. It must appeal first.")
        if outcome is Appeal.OVERTURNED:
            self.decide(Status.APPROVED)
        elif outcome is Appeal.MODIFIED:
            self.reapply_from = reapply_from
        self.appeal = outcome

    def _give_notice(self, status: Status, today: int) -> None:
        self.decide(status)
        self.appeal_by = day_number(add_business_days(date_of(today), APPEAL_BUSINESS_DAYS))
        self.reapply_from = today + REAPPLY_DAYS

    def _require(self, step: str, *statuses: Status) -> None:
        if self.status not in statuses:
            needed = " or ".join(status.value for status in statuses)
            raise self._refusal(step, f"its status is {self.status.value}, and must be {needed}")

    def _refusal(self, step: str, cause: str) -> Refused:
        return Refused(f"{self.member.name} cannot {step}: {cause}.")
