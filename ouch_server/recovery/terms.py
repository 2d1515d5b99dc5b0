"""Orders' terms as records, and back, with what their gateways keep about them."""

from ouch_protocol.terms import Cross
from ouch_server.core.model.order_terms import Display, OrderType, Peg, SelfMatch, Terms, TimeInForce
from ouch_server.gateway.fix_reports import FixInstructions, FixOrderState
from ouch_server.gateway.instructions import OrderInstructions
from ouch_server.gateway.ouch50_instructions import Ouch50Instructions
from ouch_server.recovery import records
from ouch_server.recovery.fields import fill_in, record_of
from ouch_server.recovery.numbering import Numbering


def save(terms: Terms, fix_orders: Numbering[FixOrderState]) -> records.Terms:
    instructions = terms.instructions
    saved = (
        _save_instructions(instructions, fix_orders) if isinstance(instructions, OrderInstructions) else None
    )
    return record_of(records.Terms, terms, instructions=saved)


def restore(saved: records.Terms, fix_orders: list[FixOrderState]) -> Terms:
    shown = Display.ATTRIBUTED if saved.attributed else Display.ANONYMOUS
    return Terms(
        firm=saved.firm,
        type=OrderType(saved.type),
        display=shown if saved.displayed else Display.HIDDEN,
        time_in_force=TimeInForce(saved.time_in_force),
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
        instructions=saved.instructions and _restore_instructions(saved.instructions, fix_orders),
    )


def restore_fix_order(saved: records.FixOrder) -> FixOrderState:
    return fill_in(FixOrderState({"ClOrdID": saved.name, "Symbol": saved.symbol, "Side": saved.side}), saved)


def _save_instructions(
    instructions: OrderInstructions, fix_orders: Numbering[FixOrderState]
) -> records.Instructions:
    protocol: records.FixInstructions | records.Ouch50Instructions | None = None
    if isinstance(instructions, FixInstructions):
        protocol = records.FixInstructions(fix_orders.of(instructions.state), instructions.time)
    elif isinstance(instructions, Ouch50Instructions):
        protocol = record_of(records.Ouch50Instructions, instructions)
    return record_of(records.Instructions, instructions, protocol=protocol)


def _restore_instructions(saved: records.Instructions, fix_orders: list[FixOrderState]) -> OrderInstructions:
    protocol = saved.protocol
    instructions: OrderInstructions
    if isinstance(protocol, records.FixInstructions):
        instructions = FixInstructions(fix_orders[protocol.order], protocol.time)
    elif isinstance(protocol, records.Ouch50Instructions):
        instructions = fill_in(
            Ouch50Instructions(protocol.letters, saved.at_market, protocol.options), protocol
        )
    else:
        instructions = OrderInstructions(saved.managed)
    instructions.self_match = None if saved.self_match is None else SelfMatch(saved.self_match)
    return fill_in(instructions, saved, "self_match", "protocol")
