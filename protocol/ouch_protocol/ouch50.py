"""OUCH 5.0. A message's appendage is the dict `options`.

CancelOrder.build(user_ref_num=7, options={"user_ref_idx": 2})
"""

from construct import Const, Default, Int16ub, Int32ub, Int64ub, Struct

from ouch_protocol import codes
from ouch_protocol.appendage import Appendage, Appended
from ouch_protocol.appendage import build_options as build_options
from ouch_protocol.appendage import parse_options as parse_options
from ouch_protocol.datatypes import Alpha, Code, Price
from ouch_protocol.layout import Layout, MessageSet
from ouch_protocol.ouch42 import (
    BREAK_REASON,
    CAPACITY,
    CROSS_TYPE,
    EVENT,
    FIRM,
    ISO,
    MATCH_NUMBER,
    REFERENCE,
    SHARES,
    SIDE,
    STATE,
    STOCK,
    TIMESTAMP,
)

USER_REF_NUM = "user_ref_num" / Int32ub
ORIG_USER_REF_NUM = "orig_user_ref_num" / Int32ub
PRICE = "price" / Price(Int64ub)
TIME_IN_FORCE = "time_in_force" / Default(Code(codes.OUCH50_TIME_IN_FORCE), "5")
DISPLAY = "display" / Default(Code(codes.OUCH50_DISPLAY), "Y")
CL_ORD_ID = "cl_ord_id" / Default(Alpha(14), "")
LIQUIDITY = "liquidity" / Code(codes.OUCH50_LIQUIDITY)
STOCK_OR_ALL = "stock" / Default(Alpha(8), "")
APPENDAGE = "options" / Appendage()
OPTIONAL_APPENDAGE = "options" / Appendage(optional=True)

_ORDER = (USER_REF_NUM, SIDE, SHARES, STOCK, PRICE, TIME_IN_FORCE, DISPLAY)
_ACCEPTED_ORDER = (*_ORDER, REFERENCE, CAPACITY, ISO, CROSS_TYPE, STATE, CL_ORD_ID)
_REPLY = (TIMESTAMP, USER_REF_NUM)

EnterOrder = Appended(
    "EnterOrder",
    Struct(Const(b"O"), *_ORDER, CAPACITY, ISO, CROSS_TYPE, CL_ORD_ID, APPENDAGE)
    * "Unconfirmed: that option route takes RASH's codes; options aiq_strategy and aiq_group_id (one source)",
)
ReplaceOrder = Appended(
    "ReplaceOrder",
    Struct(
        Const(b"U"),
        ORIG_USER_REF_NUM,
        USER_REF_NUM,
        SHARES,
        PRICE,
        TIME_IN_FORCE,
        DISPLAY,
        ISO,
        CL_ORD_ID,
        APPENDAGE,
    ),
)
CancelOrder = Appended(
    "CancelOrder", Struct(Const(b"X"), USER_REF_NUM, "shares" / Default(Int32ub, 0), OPTIONAL_APPENDAGE)
)
ModifyOrder = Appended("ModifyOrder", Struct(Const(b"M"), USER_REF_NUM, SIDE, SHARES, OPTIONAL_APPENDAGE))
MassCancel = Appended("MassCancel", Struct(Const(b"C"), USER_REF_NUM, FIRM, STOCK_OR_ALL, APPENDAGE))
DisableOrderEntry = Appended("DisableOrderEntry", Struct(Const(b"D"), USER_REF_NUM, FIRM, APPENDAGE))
EnableOrderEntry = Appended("EnableOrderEntry", Struct(Const(b"E"), USER_REF_NUM, FIRM, APPENDAGE))
AccountQuery = Appended("AccountQuery", Struct(Const(b"Q"), OPTIONAL_APPENDAGE))

SystemEvent = Layout("SystemEvent", Struct(Const(b"S"), TIMESTAMP, EVENT))
Accepted = Appended("Accepted", Struct(Const(b"A"), TIMESTAMP, *_ACCEPTED_ORDER, APPENDAGE))
Replaced = Appended(
    "Replaced", Struct(Const(b"U"), TIMESTAMP, ORIG_USER_REF_NUM, *_ACCEPTED_ORDER, APPENDAGE)
)
Canceled = Appended(
    "Canceled",
    Struct(Const(b"C"), *_REPLY, SHARES, "reason" / Code(codes.OUCH50_CANCEL_REASON), OPTIONAL_APPENDAGE),
)
AiqCanceled = Appended(
    "AiqCanceled",
    Struct(
        Const(b"D"),
        *_REPLY,
        SHARES,
        "reason" / Default(Code(codes.OUCH50_CANCEL_REASON), "Q"),
        "prevented_shares" / Int32ub,
        PRICE,
        LIQUIDITY,
        "aiq_strategy" / Code(codes.AIQ_STRATEGY),
        OPTIONAL_APPENDAGE,
    ),
)
Executed = Appended(
    "Executed", Struct(Const(b"E"), *_REPLY, SHARES, PRICE, LIQUIDITY, MATCH_NUMBER, APPENDAGE)
)
BrokenTrade = Appended(
    "BrokenTrade", Struct(Const(b"B"), *_REPLY, MATCH_NUMBER, BREAK_REASON, CL_ORD_ID, OPTIONAL_APPENDAGE)
)
Rejected = Appended(
    "Rejected",
    Struct(
        Const(b"J"),
        *_REPLY,
        "reason" / Code(codes.OUCH50_REJECT_REASON, Int16ub),
        CL_ORD_ID,
        OPTIONAL_APPENDAGE,
    ),
)
CancelPending = Appended("CancelPending", Struct(Const(b"P"), *_REPLY, OPTIONAL_APPENDAGE))
CancelReject = Appended("CancelReject", Struct(Const(b"I"), *_REPLY, OPTIONAL_APPENDAGE))
PriorityUpdate = Appended(
    "PriorityUpdate", Struct(Const(b"T"), *_REPLY, PRICE, DISPLAY, REFERENCE, OPTIONAL_APPENDAGE)
)
Modified = Appended("Modified", Struct(Const(b"M"), *_REPLY, SIDE, SHARES, OPTIONAL_APPENDAGE))
Restated = Appended(
    "Restated", Struct(Const(b"R"), *_REPLY, "reason" / Code(codes.OUCH50_RESTATE_REASON), APPENDAGE)
)
MassCancelResponse = Appended(
    "MassCancelResponse", Struct(Const(b"X"), *_REPLY, FIRM, STOCK_OR_ALL, APPENDAGE)
)
DisableOrderEntryResponse = Appended(
    "DisableOrderEntryResponse", Struct(Const(b"G"), *_REPLY, FIRM, APPENDAGE)
)
EnableOrderEntryResponse = Appended("EnableOrderEntryResponse", Struct(Const(b"K"), *_REPLY, FIRM, APPENDAGE))
AccountQueryResponse = Appended(
    "AccountQueryResponse", Struct(Const(b"Q"), TIMESTAMP, "next_user_ref_num" / Int32ub, OPTIONAL_APPENDAGE)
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
