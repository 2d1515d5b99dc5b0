"""One of every message, with its size and its bytes written out from the specifications.

Nothing here comes from the definitions. Within a message no two fields have the same value, so a swap shows.
"""

from typing import NamedTuple

from ouch_protocol import itch50, ouch42, ouch50, rash


class Sample(NamedTuple):
    protocol: str
    inbound: bool
    name: str
    size: int
    data: bytes
    fields: dict

    @property
    def messages(self):
        module = {"ouch42": ouch42, "ouch50": ouch50, "rash": rash, "itch50": itch50}[self.protocol]
        return module.INBOUND if self.inbound else module.OUTBOUND

    @property
    def layout(self):
        return next(layout for layout in self.messages if layout.name == self.name)

    def __str__(self):
        return f"{self.protocol}-{self.name}"


def binary(name, value, digits):
    return name, value, bytes.fromhex(digits)


def text(name, wire):
    return name, wire.rstrip(" "), wire.encode()


def number(name, wire):
    return name, int(wire), wire.encode()


def chars(**letters):
    return [text(name, letter) for name, letter in letters.items()]


def named(name, piece):
    return name, *piece[1:]


def flat(pieces):
    return [leaf for piece in pieces for leaf in (flat(piece) if isinstance(piece, list) else [piece])]


def samples(protocol, inbound, **messages):
    found = []
    for name, (size, *pieces) in messages.items():
        data = b"".join(piece if isinstance(piece, bytes) else piece[2] for piece in flat(pieces))
        fields = {piece[0]: piece[1] for piece in flat(pieces) if isinstance(piece, tuple)}
        found.append(Sample(protocol, inbound, name, size, data, fields))
    return found


TIME = binary("timestamp", 34_200_000_000_000, "00001f1aced9f000")
TOKEN = text("token", "Order 1       ")
NEW_TOKEN = text("replacement_token", "ABCDEFGHIJKLMN")
SIDE = text("side", "T")
SHARES = binary("shares", 999_999, "000f423f")
PREVENTED = binary("prevented_shares", 300, "0000012c")
STOCK = text("stock", "BRK.B   ")
PRICE = binary("price", 1_999_999_900, "7735939c")
TIF = binary("time_in_force", 99_998, "0001869e")
FIRM = text("firm", "ABC ")
DISPLAY = text("display", "A")
MINIMUM = binary("minimum_quantity", 200, "000000c8")
REFERENCE = binary("reference", 0x0102030405060708, "0102030405060708")
MATCH = binary("match_number", 4_294_967_297, "0000000100000001")
LIQUIDITY = text("liquidity", "k")
CAPACITY, ISO, CROSS = chars(capacity="P", iso="y", cross_type="C")


def prices(*names):
    digits = {10_000: "00002710", 20_000: "00004e20", 30_000: "00007530"}
    return [binary(name, *pair) for name, pair in zip(names, digits.items(), strict=False)]


def ouch42_samples():
    order = [SIDE, SHARES, STOCK, PRICE, TIF, FIRM, DISPLAY]
    terms = [CAPACITY, ISO, MINIMUM, CROSS]
    fill = [TIME, TOKEN, SHARES, PRICE, LIQUIDITY, MATCH]
    state, weight = chars(state="D", bbo_weight="2")
    replace = [named("existing_token", TOKEN), NEW_TOKEN, SHARES, PRICE, TIF, DISPLAY, ISO, MINIMUM]
    replaced = [TIME, NEW_TOKEN, order, REFERENCE, terms, state, named("previous_token", TOKEN), weight]
    return samples(
        "ouch42",
        True,
        EnterOrder=(49, b"O", TOKEN, order, terms, chars(customer_type="R")),
        ReplaceOrder=(47, b"U", replace),
        CancelOrder=(19, b"X", TOKEN, SHARES),
        ModifyOrder=(20, b"M", TOKEN, SIDE, SHARES),
        TradeNow=(15, b"N", TOKEN),
    ) + samples(
        "ouch42",
        False,
        SystemEvent=(10, b"S", TIME, chars(event="E")),
        Accepted=(66, b"A", TIME, TOKEN, order, REFERENCE, terms, state, weight),
        Replaced=(80, b"U", replaced),
        Canceled=(28, b"C", TIME, TOKEN, SHARES, chars(reason="U")),
        AiqCanceled=(
            *(37, b"D", TIME, TOKEN, SHARES, chars(reason="Q")),
            *(PREVENTED, PRICE, LIQUIDITY, ("aiq_strategy", " ", b"")),
        ),
        Executed=(40, b"E", fill),
        BrokenTrade=(32, b"B", TIME, TOKEN, MATCH, chars(reason="E")),
        ExecutedWithReferencePrice=(
            45,
            b"G",
            fill,
            prices("reference_price"),
            chars(reference_price_type="I"),
        ),
        TradeCorrection=(41, b"F", fill, chars(reason="N")),
        Rejected=(24, b"J", TIME, TOKEN, chars(reason="X")),
        CancelPending=(23, b"P", TIME, TOKEN),
        CancelReject=(23, b"I", TIME, TOKEN),
        PriorityUpdate=(36, b"T", TIME, TOKEN, PRICE, DISPLAY, REFERENCE),
        Modified=(28, b"M", TIME, TOKEN, SIDE, SHARES),
        TradeNowReply=(23, b"N", TIME, TOKEN),
    )


def rash_samples():
    time, shares = number("timestamp", "34200001"), number("shares", "012345")
    price, match = number("price", "1234567891"), number("match_number", "100020003")
    order = [TOKEN, SIDE, shares, STOCK, price, number("time_in_force", "99998"), FIRM, DISPLAY]
    terms = [
        *(number("minimum_quantity", "000200"), number("max_floor", "000300")),
        *(chars(peg_type="R", peg_sign="-"), number("peg_difference", "0000000100")),
        *(number("discretion_price", "0000125000"), chars(discretion_peg_type="M", discretion_peg_sign="+")),
        *(number("discretion_peg_difference", "0000000000"), CAPACITY, number("random_reserve", "000050")),
        *(text("route", "SCAN"), text("customer_id", "desk 7" + 26 * " ")),
    ]
    trailer = chars(customer_type="N", trade_now="B")
    accepted = [order, number("reference", "000000042"), terms]
    fill = [TOKEN, shares, price, LIQUIDITY, match]
    reference_price = [number("reference_price", "0000010000"), chars(reference_price_type="I")]
    return samples(
        "rash",
        True,
        EnterOrder=(141, b"O", order, terms, trailer),
        EnterOrderWithCross=(143, b"Q", order, terms, ISO, CROSS, trailer),
        CancelOrder=(21, b"X", TOKEN, shares),
    ) + samples(
        "rash",
        False,
        SystemEvent=(10, time, b"S", chars(event="E")),
        Accepted=(156, time, b"A", accepted),
        AcceptedWithCross=(158, time, b"R", accepted, ISO, CROSS),
        Canceled=(30, time, b"C", TOKEN, shares, chars(reason="U")),
        Rejected=(24, time, b"J", TOKEN, chars(reason="W")),
        Executed=(49, time, b"E", fill),
        BrokenTrade=(33, time, b"B", TOKEN, match, chars(reason="E")),
        ExecutedWithReferencePrice=(60, time, b"G", fill, reference_price),
        TradeCorrection=(50, time, b"F", fill, chars(reason="N")),
    )


def ouch50_samples():
    ref, orig = binary("user_ref_num", 4_294_967_295, "ffffffff"), binary("orig_user_ref_num", 7, "00000007")
    price = binary("price", 1_999_999_900, "000000007735939c")
    tif, label = text("time_in_force", "3"), text("cl_ord_id", "Label 9       ")
    order = [ref, SIDE, SHARES, STOCK, price, tif, DISPLAY]
    taken = [order, REFERENCE, CAPACITY, ISO, CROSS, chars(state="D"), label]
    empty, absent = ("options", {}, b"\0\0"), ("options", {}, b"")
    channel = binary("options", {"user_ref_idx": 9}, "0003 021c09")
    pegged = binary("options", {"firm": "ABCD", "peg_offset": -100}, "000c 050241424344 0507ffffff9c")
    prevented = [chars(reason="Q"), PREVENTED, price, LIQUIDITY, chars(aiq_strategy="D")]
    return samples(
        "ouch50",
        True,
        EnterOrder=(47 + 12, b"O", order, CAPACITY, ISO, CROSS, label, pegged),
        ReplaceOrder=(40, b"U", orig, ref, SHARES, price, tif, DISPLAY, ISO, label, empty),
        CancelOrder=(9, b"X", ref, SHARES, absent),
        ModifyOrder=(10 + 5, b"M", ref, SIDE, SHARES, channel),
        MassCancel=(19, b"C", ref, FIRM, STOCK, empty),
        DisableOrderEntry=(11, b"D", ref, FIRM, empty),
        EnableOrderEntry=(11 + 3, b"E", ref, FIRM, channel),
        AccountQuery=(1, b"Q", absent),
    ) + samples(
        "ouch50",
        False,
        SystemEvent=(10, b"S", TIME, chars(event="E")),
        Accepted=(64 + 12, b"A", TIME, taken, pegged),
        Replaced=(68, b"U", TIME, orig, taken, empty),
        Canceled=(18, b"C", TIME, ref, SHARES, chars(reason="U"), absent),
        AiqCanceled=(32, b"D", TIME, ref, SHARES, prevented, absent),
        Executed=(36, b"E", TIME, ref, SHARES, price, LIQUIDITY, MATCH, empty),
        BrokenTrade=(36, b"B", TIME, ref, MATCH, chars(reason="E"), label, absent),
        Rejected=(29 + 5, b"J", TIME, ref, binary("reason", 29, "001d"), label, channel),
        CancelPending=(13, b"P", TIME, ref, absent),
        CancelReject=(13, b"I", TIME, ref, absent),
        PriorityUpdate=(30, b"T", TIME, ref, price, DISPLAY, REFERENCE, absent),
        Modified=(18, b"M", TIME, ref, SIDE, SHARES, absent),
        Restated=(16, b"R", TIME, ref, chars(reason="P"), empty),
        MassCancelResponse=(27, b"X", TIME, ref, FIRM, STOCK, empty),
        DisableOrderEntryResponse=(19, b"G", TIME, ref, FIRM, empty),
        EnableOrderEntryResponse=(19, b"K", TIME, ref, FIRM, empty),
        AccountQueryResponse=(13, b"Q", TIME, named("next_user_ref_num", ref), absent),
    )


def itch_samples():
    head = [binary("locate", 258, "0102"), binary("tracking", 3, "0003")]
    head.append(binary("timestamp", 34_200_000_000_000, "1f1aced9f000"))
    order = [REFERENCE, chars(side="S"), SHARES, STOCK, PRICE]
    mpid, five = text("mpid", "ABC "), "00000005"
    directory = [
        *(chars(market_category="Q", financial_status="D"), binary("round_lot", 100, "00000064")),
        *(chars(round_lots_only="N", issue_classification="C"), text("issue_subtype", "EN")),
        chars(authenticity="T", short_sale_threshold="Y", ipo_flag="Z", luld_tier="1", etp_flag="y"),
        *(binary("etp_leverage", 5, five), chars(inverse="n")),
    ]
    levels = [binary(f"level_{n}", n << 32, f"0000000{n}00000000") for n in (1, 2, 3)]
    collars = prices("reference_price", "upper_collar", "lower_collar")
    imbalance = [
        *(named("paired_shares", REFERENCE), named("imbalance_shares", MATCH), chars(direction="B"), STOCK),
        *(prices("far_price", "near_price", "reference_price"), CROSS, chars(price_variation="L")),
    ]
    listing = [
        *(chars(eligible="Y"), prices("minimum_price", "maximum_price", "near_price")),
        *(named("near_time", MATCH), binary("lower_collar", 5, five), named("upper_collar", PRICE)),
    ]
    return samples(
        "itch50",
        False,
        SystemEvent=(12, b"S", head, chars(event="O")),
        StockDirectory=(39, b"R", head, STOCK, directory),
        TradingAction=(25, b"H", head, STOCK, chars(state="Q", reserved="x"), text("reason", "T12 ")),
        RegSho=(20, b"Y", head, STOCK, chars(action="1")),
        ParticipantPosition=(26, b"L", head, mpid, STOCK, chars(primary="Y", mode="N", state="A")),
        CircuitBreakerLevels=(35, b"V", head, levels),
        CircuitBreakerStatus=(12, b"W", head, chars(level="2")),
        IpoQuotingPeriod=(
            28,
            b"K",
            head,
            STOCK,
            binary("release_time", 5, five),
            chars(qualifier="A"),
            PRICE,
        ),
        AuctionCollar=(35, b"J", head, STOCK, collars, binary("extension", 5, five)),
        OperationalHalt=(21, b"h", head, STOCK, chars(market="Q", action="H")),
        AddOrder=(36, b"A", head, order),
        AddOrderWithMpid=(40, b"F", head, order, mpid),
        OrderExecuted=(31, b"E", head, REFERENCE, SHARES, MATCH),
        OrderExecutedWithPrice=(36, b"C", head, REFERENCE, SHARES, MATCH, chars(printable="N"), PRICE),
        OrderCancel=(23, b"X", head, REFERENCE, SHARES),
        OrderDelete=(19, b"D", head, REFERENCE),
        OrderReplace=(35, b"U", head, REFERENCE, named("new_reference", MATCH), SHARES, PRICE),
        Trade=(44, b"P", head, order, MATCH),
        CrossTrade=(40, b"Q", head, named("shares", REFERENCE), STOCK, PRICE, MATCH, CROSS),
        BrokenTrade=(19, b"B", head, MATCH),
        Imbalance=(50, b"I", head, imbalance),
        RetailInterest=(20, b"N", head, STOCK, chars(interest="A")),
        DirectListing=(48, b"O", head, STOCK, listing),
        EndOfSnapshot=(21, b"G", number("sequence", "               12345")),
    )


SAMPLES = [*ouch42_samples(), *rash_samples(), *ouch50_samples(), *itch_samples()]


def sample(protocol, name):
    return next(each for each in SAMPLES if (each.protocol, each.name) == (protocol, name))
