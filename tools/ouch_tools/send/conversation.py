"""One request and its replies, on each kind of session."""

import json
import secrets
from abc import ABC, abstractmethod
from typing import Any

from ouch_protocol import ouch50
from ouch_protocol.client import Client
from ouch_protocol.describe import describe, escape, plain_fields
from ouch_protocol.errors import WireError
from ouch_protocol.fix.client import FixClient
from ouch_protocol.fix.messages import BY_LETTER, BY_NAME, HEADER, MsgType
from ouch_protocol.layout import Message
from ouch_tools.errors import ToolError

Fields = dict[str, Any]


def new_token() -> str:
    return f"T{secrets.token_hex(4).upper()}"


class Conversation(ABC):
    """`token` names the order. For a cancel, `size` is what the order is cut to; otherwise it is None."""

    client: Client | FixClient

    def __init__(self, title: str, token: str, size: int | None, as_json: bool) -> None:
        self.title = title
        self.token = token
        self.size = size
        self.new_token = ""  # On FIX, a cut renames its order.
        self.open_shares = 0
        self.is_finished = False
        self.was_refused = False
        self._as_json = as_json

    @abstractmethod
    async def send(self) -> None:
        """Send the request, and print it."""

    @abstractmethod
    async def receive(self) -> None:
        """Wait for the next reply about the order, and print it."""

    def show(self, direction: str, name: str, fields: Fields, words: str) -> None:
        if self._as_json:
            line = json.dumps({"direction": direction, "message": name, "fields": fields})
        else:
            line = f"> {self.title} {words}" if direction == "sent" else f"< {words}"
        print(line, flush=True)


class SoupConversation(Conversation):
    """OUCH 4.2 or RASH."""

    client: Client

    def __init__(self, client: Client, request: Message, as_json: bool) -> None:
        size = request.shares if request.name == "CancelOrder" else None
        super().__init__(client.protocol.title, _token_of(request), size, as_json)
        self.client = client
        self.request = request

    async def send(self) -> None:
        self.client.send(self.request)
        self._show("sent", self.request)

    async def receive(self) -> None:
        while _token_of(reply := await self._next()) != self.token:
            pass
        self._show("received", reply)
        if reply.name.startswith("Accepted") and reply.fields.get("state") != "D":
            self.open_shares += reply.shares
        elif reply.name.startswith("Executed") or reply.name.endswith("Canceled"):
            self.open_shares -= reply.shares
        answers_cancel = reply.name in ("Canceled", "CancelPending", "CancelReject")
        self.is_finished = self.open_shares <= 0 if self.size is None else answers_cancel
        self.was_refused = reply.name in ("Rejected", "CancelReject")

    async def _next(self) -> Message:
        try:
            return await self.client.receive()
        except WireError as error:
            problem = f"the reply is not {self.title} ({error}). Check --port against --protocol."
            raise ToolError(problem) from error

    def _show(self, direction: str, message: Message) -> None:
        self.show(direction, message.name, plain_fields(message), describe(message, brief=True))


class Ouch50Conversation(SoupConversation):
    """An order with UserRefNum 0 is given the account's next."""

    async def send(self) -> None:
        if self.token == "0" and self.size is None:
            self.client.send(ouch50.AccountQuery.build())
            while (reply := await self._next()).layout is not ouch50.AccountQueryResponse:
                pass
            fields = self.request.fields | {"user_ref_num": reply.next_user_ref_num}
            self.request = ouch50.INBOUND.parse(ouch50.EnterOrder.build(**fields))
            self.token = _token_of(self.request)
        await super().send()


class FixConversation(Conversation):
    """`order` holds a New Order's tags, and is empty for a cancel."""

    client: FixClient

    def __init__(self, client: FixClient, token: str, order: Fields, size: int | None, as_json: bool) -> None:
        super().__init__("FIX 4.2", token, size, as_json)
        self.client = client
        self._order = order
        self._name = token if size is None else new_token()

    async def send(self) -> None:
        kind, fields = (MsgType.NEW_ORDER, self._order) if self.size is None else await self._cancel()
        fields = {"ClOrdID": self._name} | fields
        self.client.send(kind, **fields)
        self._show("sent", {"MsgType": kind} | fields)

    async def receive(self) -> None:
        reply = await self._next(self._name)
        self._show("received", reply)
        self.was_refused = reply.get("ExecType", "8") == "8"
        self.open_shares = 0 if self.was_refused else int(reply["LeavesQty"])
        if reply.get("ExecType") == "5":
            self.new_token = self._name
        self.is_finished = self.size is not None or self.open_shares == 0

    async def _cancel(self) -> tuple[str, Fields]:
        """A cancel must repeat its order's stock and side, so it asks for them. A cut is a Replace."""
        self.client.send(MsgType.STATUS, ClOrdID=self.token, Symbol="?", Side=1)
        status = await self._next(self.token)
        fields = {"OrigClOrdID": self.token} | {name: status.get(name) for name in ("Symbol", "Side")}
        if not self.size or int(status.get("LeavesQty", 0)) == 0:
            return MsgType.CANCEL, fields
        if self.size >= int(status["OrderQty"]):
            raise ToolError(f"order {escape(self.token)} is for {status['OrderQty']} shares. Give fewer.")
        same = {name: status[name] for name in ("OrdType", "Price") if name in status}
        return MsgType.REPLACE, fields | same | {"OrderQty": str(self.size)}

    async def _next(self, name: str) -> Fields:
        """The next report with this ClOrdID, or a Reject, which has none."""
        while (reply := await self.client.receive()).get("ClOrdID", name) != name:
            pass
        return reply

    def _show(self, direction: str, message: Fields) -> None:
        kind = BY_LETTER.get(message["MsgType"])
        name = "Unknown" if kind is None else kind.name
        framing = {*HEADER, "BeginString", "BodyLength", "CheckSum"}
        fields = {tag: value for tag, value in message.items() if tag not in framing}
        details = [f"{tag} {escape(str(value))}{_meaning(tag, value)}" for tag, value in fields.items()]
        self.show(direction, name, fields, f"{name}: {', '.join(details)}")


def _token_of(message: Message) -> str:
    return str(message.fields.get("token", message.fields.get("user_ref_num")))


def _meaning(tag: str, value: str) -> str:
    meaning = BY_NAME[tag].values.get(value) if tag in BY_NAME else None
    return f" ({meaning})" if meaning else ""
