"""Orders' terms as records, and back, with what their gateways keep about them."""

from ouch_protocol.terms import Cross
from ouch_server.core.model.order_terms import Display, OrderType, Peg, SelfMatch, Terms, TimeInForce
from ouch_server.gateway.instructions import OrderInstructions
from ouch_server.gateway.ouch50_instructions import Ouch50Instructions
from ouch_server.recovery import records
from ouch_server.recovery.fields import fill_in, record_of


def save(terms: Terms) -> records.Terms:
    instructions = terms.instructions
    saved = _save_instructions(instructions) if isinstance(instructions, OrderInstructions) else None
    return record_of(records.Terms, terms, instructions=saved)


def restore(saved: records.Terms) -> Terms:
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
        instructions=saved.instructions and _restore_instructions(saved.instructions),
    )


def _save_instructions(instructions: OrderInstructions) -> records.Instructions:
    is_ouch50 = isinstance(instructions, Ouch50Instructions)
    protocol = record_of(records.Ouch50Instructions, instructions) if is_ouch50 else None
    return record_of(records.Instructions, instructions, protocol=protocol)


def _restore_instructions(saved: records.Instructions) -> OrderInstructions:
    protocol = saved.protocol
    instructions = OrderInstructions(saved.managed)
    if protocol is not None:
        instructions = Ouch50Instructions(protocol.letters, saved.at_market, protocol.options)
        fill_in(instructions, protocol)
    instructions.self_match = None if saved.self_match is None else SelfMatch(saved.self_match)
    return fill_in(instructions, saved, "self_match", "protocol")
