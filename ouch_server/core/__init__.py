"""Books, matching, order types, crosses and retail. No I/O, no wire letters, no clock of its own.

The state is a `MarketSystem` of `Market`s (ours and the simulated away ones) and `Stock`s, with one `Book`
where each pair meets. Commands are the functions of `entry`; events are calls on an order's `Owner` and on
the market's `Feed`:

    system = MarketSystem(Rules())
    market = system.add_market("NASDAQ")
    system.add_stock("ZVZZT", listing="NASDAQ")
    day.start(system, date=0, market_close=16 * HOUR)
    system.advance(10 * HOUR)

    owner, terms = Owner(Member("ALICE", b"ALCE")), Terms(firm=b"ALCE")
    order = Order(market.books["ZVZZT"], owner, b"token", terms, Side.BUY, 100, 100_000)
    entry.enter(order)
    entry.cancel(order, 0)

An order goes `entry` > `working` > `pricing` > `matching` > `posting`, all in `trading`. Then `repricing`
moves the resting orders that it affected. Every change to an order's shares goes through `ledger`.
"""
