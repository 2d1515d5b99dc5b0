"""Live orders as records, and back. There may be millions, so this module is compiled."""

from typing import Final, cast

from mypy_extensions import i64

from ouch_protocol.terms import Cross, Side
from ouch_router.options import OPTIONS
from ouch_server.core.model import triggers
from ouch_server.core.model.book import Book, QueueEntry, by_priority
from ouch_server.core.model.order import Order, OrderLocation
from ouch_server.core.model.order_terms import Terms
from ouch_server.core.model.owner import Owner
from ouch_server.core.model.queue import PegQueue
from ouch_server.core.model.reasons import Adjustment, Cancel
from ouch_server.core.model.triggers import UNBOUNDED, Signal
from ouch_server.core.trading import peg_queues, retail
from ouch_server.gateway.fix_state import FixOrderState
from ouch_server.recovery import records
from ouch_server.recovery.numbering import Numbering

SIDES: Final = list(Side)


def save(
    owner: Owner, books: Numbering[Book], terms: Numbering[Terms], fix_orders: Numbering[FixOrderState]
) -> list[records.Order]:
    risk = owner.member.risk
    return [
        records.Order(
            books.of(order.book),
            order.token,
            save_label(order.label, fix_orders),
            terms.of(order.terms),
            order.side,
            order.limit,
            order.reference,
            order.priority,
            order.open_shares,
            order.used_shares,
            None if risk is None else risk.valued_at.get(order),
            None if _rests_whole_at_its_limit(order) else _save_particulars(order),
        )
        for order in owner.orders.oldest_first()
    ]


def restore(
    owners: list[Owner],
    saved_owners: list[records.Owner],
    books: list[Book],
    terms: list[Terms],
    fix_orders: list[FixOrderState],
) -> dict[int, Order]:
    """Put every order back with its owner and in its queue. Returns the routed ones, by reference."""
    orders: list[Order] = []
    particulars: dict[Order, records.Particulars] = {}
    for owner, saved_owner in zip(owners, saved_owners, strict=True):
        risk = owner.member.risk
        for saved in saved_owner.orders:
            book, side = books[saved.book], SIDES[saved.side]
            order = Order(book, owner, saved.token, terms[saved.terms], side, saved.open_shares, saved.limit)
            order.label, order.used_shares = restore_label(saved.label, fix_orders), saved.used_shares
            order.reference, order.priority = saved.reference, saved.priority
            order.iso = False
            owner.orders.add(order)
            book.order_count += 1
            orders.append(order)
            if risk is not None and saved.risk_price is not None:
                risk.valued_at[order] = saved.risk_price
            if saved.particulars is not None:
                particulars[order] = saved.particulars
    queues: dict[tuple[Book, int], PegQueue] = {}
    # In time priority, each order joins the back of its queue at no cost.
    for order in by_priority(orders):
        if order in particulars:
            _restore_particulars(order, particulars[order], queues)
        else:
            order.location, order.published, order.at_market = OrderLocation.BOOK, True, False
            order.ranked_price, order.display_price = (
                order.limit,
                order.limit if order.terms.displayed else i64(0),
            )
            order.queue_entry = order.book_side.add(
                order, order.open_shares, order.display_price, order.priority, order.reference
            )
    return {order.reference: order for order in particulars if order.routed}


def save_label(label: object, fix_orders: Numbering[FixOrderState]) -> bytes | int:
    return fix_orders.of(label) if isinstance(label, FixOrderState) else cast(bytes, label)


def restore_label(saved: bytes | int, fix_orders: list[FixOrderState]) -> object:
    return fix_orders[saved] if isinstance(saved, int) else saved


def _rests_whole_at_its_limit(order: Order) -> bool:
    queue_entry = order.queue_entry
    return (
        order.terms.plain
        and queue_entry is not None
        and queue_entry.reference == order.reference
        and order.ranked_price == order.limit
        and order.adjustment is Adjustment.NONE
        and order.display_price == (order.limit if order.terms.displayed else i64(0))
        and order.trigger_entries is None
        and order.expires == 0
    )


def _save_particulars(order: Order) -> records.Particulars:
    entries = []
    queue_entry = order.queue_entry
    queue = None if queue_entry is None else queue_entry.queue
    watcher, peg_queue = order, None
    if isinstance(queue, PegQueue):
        queue_entry, watcher, peg_queue = (
            None,
            queue.leader,
            records.PegQueue(queue.earliest(), queue.largest, queue.has_limit),
        )
    while queue_entry is not None:
        entries.append(_save_entry(queue_entry))
        queue_entry = queue_entry.older
    return records.Particulars(
        order.at_market,
        order.location,
        order.ranked_price,
        order.display_price,
        order.adjustment,
        order.collar,
        order.cross,
        order.expires,
        order.routed_shares,
        order.pending_cancel_shares,
        order.pending_cancel_reason,
        order.published,
        order.late,
        order.routed,
        order.waited_away,
        order.cancel_pending,
        order.cancel_rejected,
        entries[::-1],
        None if order.reserve is None else _save_entry(order.reserve),
        _save_triggers(watcher),
        peg_queue,
    )


def _save_entry(queue_entry: QueueEntry) -> records.QueueEntry:
    return records.QueueEntry(queue_entry.shares, queue_entry.priority, queue_entry.reference)


def _save_triggers(order: Order) -> list[records.Trigger]:
    """A threshold depends on the market as it was when the order was last priced, so it is a fact."""
    saved = []
    for wire in order.trigger_entries or []:
        for each in order.book_side.triggers:
            if wire.index is each.above:
                saved.append(records.Trigger(each.signal, True, wire.entry[0]))
            elif wire.index is each.below:
                saved.append(records.Trigger(each.signal, False, -wire.entry[0]))
    return saved


def _restore_particulars(
    order: Order, saved: records.Particulars, queues: dict[tuple[Book, int], PegQueue]
) -> None:
    order.at_market, order.location = saved.at_market, OrderLocation(saved.location)
    order.ranked_price, order.display_price = saved.ranked_price, saved.display_price
    order.adjustment, order.collar = Adjustment(saved.adjustment), saved.collar
    order.cross, order.expires = Cross(saved.cross), saved.expires
    order.routed_shares, order.pending_cancel_shares = saved.routed_shares, saved.pending_cancel_shares
    order.pending_cancel_reason = Cancel(saved.pending_cancel_reason)
    order.published, order.late = saved.published, saved.late
    order.routed, order.waited_away = saved.routed, saved.waited_away
    order.cancel_pending, order.cancel_rejected = saved.cancel_pending, saved.cancel_rejected
    order.reroutes = order.terms.routable and OPTIONS[order.terms.route].reroutes
    side = order.book_side
    if saved.peg_queue is not None:
        key = order.book, saved.peg_queue.earliest
        if key not in queues:
            queues[key] = peg_queues.open_queue(order, saved.peg_queue.has_limit)
            queues[key].largest = saved.peg_queue.largest
            _restore_triggers(queues[key].leader, saved.triggers)
        side.join(queues[key], order)
        return
    for entry in saved.entries:
        queue_entry = side.add(order, entry.shares, order.display_price, entry.priority, entry.reference)
        queue_entry.older, order.queue_entry = order.queue_entry, queue_entry
    if saved.reserve is not None:
        order.reserve = side.add(order, saved.reserve.shares, 0, saved.reserve.priority, 0)
    if order.location is not OrderLocation.BOOK:
        order.book.waiting[order] = None
    if order.location is OrderLocation.RPI:
        retail.index(order)
    _restore_triggers(order, saved.triggers)


def _restore_triggers(order: Order, saved: list[records.Trigger]) -> None:
    for trigger in saved:
        if trigger.upwards:
            triggers.wake_outside(order, Signal(trigger.signal), -UNBOUNDED, trigger.threshold)
        else:
            triggers.wake_outside(order, Signal(trigger.signal), trigger.threshold, UNBOUNDED)
