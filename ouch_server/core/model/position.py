"""An account's shares, cash, fees and profit in one stock."""

from typing import final


@final
class Position:
    """Profit is by average cost, and before fees. Fees are in $0.000001, and other money in $0.0001.

    These sums grow for as long as the account exists, so they are `int`: an `i64` could overflow.
    """

    def __init__(self, shares: int = 0, cash: int = 0, fees: int = 0, cost: int = 0) -> None:
        self.shares = shares  # Negative when short.
        self.cash = cash
        self.fees = fees
        self.cost = cost  # What was paid for the shares now held, or minus what a short sale brought in.

    def add(self, shares: int, price: int, fee: int) -> None:
        """Count a fill. A sale has negative shares."""
        held, left = self.shares, self.shares + shares
        # Compiled code multiplies quickly only when neither number is negative.
        value = shares * price if shares > 0 else -(-shares * price)
        if (held > 0) == (shares > 0):
            self.cost += value
        elif (held > 0) == (left > 0):
            self.cost = abs(self.cost) * abs(left) // abs(held) * (1 if held > 0 else -1)
        else:
            self.cost = left * price
        self.shares = left
        self.cash -= value
        self.fees += fee

    def copy(self) -> "Position":
        return Position(self.shares, self.cash, self.fees, self.cost)

    def realized(self) -> int:
        return self.cash + self.cost

    def unrealized(self, price: int) -> int:
        """What the shares held would gain at `price`. With no price they count at their cost."""
        return self.shares * price - self.cost if price else 0
