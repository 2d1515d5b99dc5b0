"""OUCH 5.0. A message's appendage is the dict `options`.

CancelOrder.build(user_ref_num=7, options={"user_ref_idx": 2})
"""

from ouch_protocol import codes
from ouch_protocol.appendage import Appended, Length
from ouch_protocol.appendage import build_options as build_options
from ouch_protocol.appendage import parse_options as parse_options
from ouch_protocol.field import char, price, text, unsigned
from ouch_protocol.layout import Layout, MessageSet
from ouch_protocol.ouch42 import (
    CAPACITY,
    CROSS_TYPE,
    FIRM,
    MATCH_NUMBER,
    REFERENCE,
    SHARES,
    SIDE,
    STATE,
    STOCK,
    TIMESTAMP,
)

ALWAYS, OPTIONAL = Length.ALWAYS, Length.OPTIONAL

USER_REF_NUM = unsigned("user_ref_num", 4)
ORIG_USER_REF_NUM = USER_REF_NUM.named("orig_user_ref_num")
PRICE = price("price", 8)
TIME_IN_FORCE = char("time_in_force", codes.OUCH50_TIME_IN_FORCE, "5")
DISPLAY = char("display", codes.OUCH50_DISPLAY, "Y")
ISO = char("iso", codes.ISO, "N")
CL_ORD_ID = text("cl_ord_id", 14, "")
CANCEL_REASON = char("reason", codes.OUCH50_CANCEL_REASON)
LIQUIDITY = char("liquidity", codes.OUCH50_LIQUIDITY)

_ORDER = (USER_REF_NUM, SIDE, SHARES, STOCK, PRICE, TIME_IN_FORCE, DISPLAY)
_TAKEN = (*_ORDER, REFERENCE, CAPACITY, ISO, CROSS_TYPE, STATE, CL_ORD_ID)
_ABOUT = (TIMESTAMP, USER_REF_NUM)

EnterOrder = Appended(
    "EnterOrder",
    "O",
    ALWAYS,
    *(*_ORDER, CAPACITY, ISO, CROSS_TYPE, CL_ORD_ID),
    unconfirmed="that option route takes RASH's codes; options aiq_strategy and aiq_group_id (one source)",
)
ReplaceOrder = Appended(
    "ReplaceOrder",
    "U",
    ALWAYS,
    *(ORIG_USER_REF_NUM, USER_REF_NUM, SHARES, PRICE, TIME_IN_FORCE, DISPLAY, ISO, CL_ORD_ID),
)
CancelOrder = Appended("CancelOrder", "X", OPTIONAL, USER_REF_NUM, SHARES.defaulting(0))
ModifyOrder = Appended("ModifyOrder", "M", OPTIONAL, USER_REF_NUM, SIDE, SHARES)
MassCancel = Appended("MassCancel", "C", ALWAYS, USER_REF_NUM, FIRM, STOCK.defaulting(""))
DisableOrderEntry = Appended("DisableOrderEntry", "D", ALWAYS, USER_REF_NUM, FIRM)
EnableOrderEntry = Appended("EnableOrderEntry", "E", ALWAYS, USER_REF_NUM, FIRM)
AccountQuery = Appended("AccountQuery", "Q", OPTIONAL)

SystemEvent = Layout("SystemEvent", "S", TIMESTAMP, char("event", codes.EVENT))
Accepted = Appended("Accepted", "A", ALWAYS, TIMESTAMP, *_TAKEN)
Replaced = Appended("Replaced", "U", ALWAYS, TIMESTAMP, ORIG_USER_REF_NUM, *_TAKEN)
Canceled = Appended("Canceled", "C", OPTIONAL, *_ABOUT, SHARES, CANCEL_REASON)
AiqCanceled = Appended(
    "AiqCanceled",
    "D",
    OPTIONAL,
    *(*_ABOUT, SHARES, CANCEL_REASON.defaulting("Q"), SHARES.named("prevented_shares"), PRICE, LIQUIDITY),
    char("aiq_strategy", codes.AIQ_STRATEGY),
)
Executed = Appended("Executed", "E", ALWAYS, *_ABOUT, SHARES, PRICE, LIQUIDITY, MATCH_NUMBER)
BrokenTrade = Appended(
    "BrokenTrade", "B", OPTIONAL, *_ABOUT, MATCH_NUMBER, char("reason", codes.BREAK_REASON), CL_ORD_ID
)
Rejected = Appended(
    "Rejected", "J", OPTIONAL, *_ABOUT, unsigned("reason", 2, codes=codes.OUCH50_REJECT_REASON), CL_ORD_ID
)
CancelPending = Appended("CancelPending", "P", OPTIONAL, *_ABOUT)
CancelReject = Appended("CancelReject", "I", OPTIONAL, *_ABOUT)
PriorityUpdate = Appended("PriorityUpdate", "T", OPTIONAL, *_ABOUT, PRICE, DISPLAY, REFERENCE)
Modified = Appended("Modified", "M", OPTIONAL, *_ABOUT, SIDE, SHARES)
Restated = Appended("Restated", "R", ALWAYS, *_ABOUT, char("reason", codes.OUCH50_RESTATE_REASON))
MassCancelResponse = Appended("MassCancelResponse", "X", ALWAYS, *_ABOUT, FIRM, STOCK.defaulting(""))
DisableOrderEntryResponse = Appended("DisableOrderEntryResponse", "G", ALWAYS, *_ABOUT, FIRM)
EnableOrderEntryResponse = Appended("EnableOrderEntryResponse", "K", ALWAYS, *_ABOUT, FIRM)
AccountQueryResponse = Appended(
    "AccountQueryResponse", "Q", OPTIONAL, TIMESTAMP, USER_REF_NUM.named("next_user_ref_num")
)

INBOUND = MessageSet(
    "inbound OUCH 5.0",
    *(EnterOrder, ReplaceOrder, CancelOrder, ModifyOrder, MassCancel),
    *(DisableOrderEntry, EnableOrderEntry, AccountQuery),
)
OUTBOUND = MessageSet(
    "outbound OUCH 5.0",
    *(SystemEvent, Accepted, Replaced, Canceled, AiqCanceled, Executed, BrokenTrade, Rejected),
    *(CancelPending, CancelReject, PriorityUpdate, Modified, Restated, MassCancelResponse),
    *(DisableOrderEntryResponse, EnableOrderEntryResponse, AccountQueryResponse),
)
