"""Orders' terms as records, and back, with what their gateways keep about them."""

from ouch_protocol.terms import Cross
from ouch_server.core.model.order_terms import Display, OrderType, Peg, SelfMatch, Terms, Until
from ouch_server.gateway.fix_reports import FixWording, Ticket
from ouch_server.gateway.instructions import Wording
from ouch_server.gateway.ouch50_instructions import Ouch50Wording
from ouch_server.recovery import records
from ouch_server.recovery.fields import fill_in, record_of
from ouch_server.recovery.numbering import Numbering


def save(terms: Terms, fix_orders: Numbering[Ticket]) -> records.Terms:
    wording = terms.wording
    instructions = _save_instructions(wording, fix_orders) if isinstance(wording, Wording) else None
    return record_of(records.Terms, terms, time_in_force=terms.until, instructions=instructions)


def restore(saved: records.Terms, fix_orders: list[Ticket]) -> Terms:
    shown = Display.ATTRIBUTED if saved.attributed else Display.ANONYMOUS
    return Terms(
        firm=saved.firm,
        type=OrderType(saved.type),
        display=shown if saved.displayed else Display.HIDDEN,
        until=Until(saved.time_in_force),
        seconds=saved.seconds,
        cross=Cross(saved.cross),
        auction_only=saved.auction_only,
        imbalance_only=saved.imbalance_only,
        early_start=saved.early_start,
        peg=Peg(saved.peg),
        offset=saved.offset,
        discretion=saved.discretion,
        discretion_peg=Peg(saved.discretion_peg),
        discretion_offset=saved.discretion_offset,
        minimum=saved.minimum,
        display_size=saved.display_size,
        display_range=saved.display_range,
        iso=saved.iso,
        route=saved.route,
        agency=saved.agency,
        designated_retail=saved.designated_retail,
        self_match=SelfMatch(saved.self_match),
        managed=saved.managed,
        wording=saved.instructions and _restore_instructions(saved.instructions, fix_orders),
    )


def restore_fix_order(saved: records.FixOrder) -> Ticket:
    return fill_in(Ticket({"ClOrdID": saved.name, "Symbol": saved.symbol, "Side": saved.side}), saved)


def _save_instructions(wording: Wording, fix_orders: Numbering[Ticket]) -> records.Instructions:
    protocol: records.FixInstructions | records.Ouch50Instructions | None = None
    if isinstance(wording, FixWording):
        protocol = records.FixInstructions(fix_orders.of(wording.ticket), wording.time)
    elif isinstance(wording, Ouch50Wording):
        protocol = record_of(records.Ouch50Instructions, wording)
    return record_of(records.Instructions, wording, protocol=protocol)


def _restore_instructions(saved: records.Instructions, fix_orders: list[Ticket]) -> Wording:
    protocol = saved.protocol
    wording: Wording
    if isinstance(protocol, records.FixInstructions):
        wording = FixWording(fix_orders[protocol.order], protocol.time)
    elif isinstance(protocol, records.Ouch50Instructions):
        wording = fill_in(Ouch50Wording(protocol.letters, saved.at_market, protocol.options), protocol)
    else:
        wording = Wording(saved.managed)
    wording.self_match = None if saved.self_match is None else SelfMatch(saved.self_match)
    return fill_in(wording, saved, "self_match", "protocol")
