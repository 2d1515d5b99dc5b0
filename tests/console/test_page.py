"""The page, in real headless Chromium.

Playwright's blocking API would hold the thread's event loop, which other tests need, so these are async.
"""

import csv
import shutil

import pytest
import pytest_asyncio

from ouch_protocol import ouch42
from ouch_protocol.client import Client, Disconnected
from ouch_server.console.api import CALLS
from ouch_tools.control import Control
from ouch_tools.launch import Server
from tests.support import config_text

playwright = pytest.importorskip("playwright.async_api", reason="playwright is not installed")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [
    pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on the PATH"),
    pytest.mark.asyncio(loop_scope="module"),
]
expect = playwright.expect
expect.set_options(timeout=30_000)

SYMBOLS = (
    "[symbols.DEPTH]\n[symbols.KEYS]\n[symbols.KNOBS]\n[symbols.TEXT]\n[symbols.CHART]\n[symbols.TRUE]\n"
)
CONFIG = config_text(f"{SYMBOLS}[symbols.CLOSE]\nlisting = 'ARCA'\n[venues.ARCA]\n[venues.BX]")
MARKUP = "<img src=x>&'\""


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def tab():
    async with playwright.async_playwright() as driver:
        browser = await driver.chromium.launch(executable_path=CHROMIUM)
        yield await browser.new_page(viewport={"width": 1024, "height": 768})
        await browser.close()


@pytest_asyncio.fixture(loop_scope="module")
async def page(tab):
    """A script's error, a breach of the Content-Security-Policy or a request elsewhere fails the test."""
    faults = []
    listeners = {
        "pageerror": faults.append,
        "console": lambda message: "Failed to load" in message.text or faults.append(message.text),
        "request": lambda request: request.url.startswith("http://127.0.0.1:") or faults.append(request.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)
    yield tab
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    await tab.goto("about:blank")
    assert [each for each in faults if "Failed to fetch" not in str(each)] == []


async def visit(page, server, symbol="ZVZZT"):
    await page.goto(f"http://127.0.0.1:{server.ports['http']}/")
    await page.select_option("#symbol", symbol)
    await expect(page.locator("#quotes")).to_contain_text("NASDAQ")


async def expect_rows(page, selector, *rows):
    """Each row's words, with its cells apart."""
    await expect(page.locator(selector)).to_have_text(list(rows), use_inner_text=True)


async def test_a_new_user_sends_a_routed_order_in_the_demo_market_and_sees_why(page):
    with Server() as demo, Control(demo.ports["http"]) as control:
        await visit(page, demo)
        await expect(page.locator("#suggestion")).to_contain_text("follow the best quotes")

        # The market is live: on a slow machine our own book can grow to fill it all before the click.
        for _ in range(5):
            async with page.expect_response("**/orders") as sent:
                await page.get_by_role("button", name="Send order").click()
            token = (await (await sent.value).json())["token"]
            await expect(page.locator(".life-head .name")).to_contain_text(token)
            control.call("POST", "/api/settle")
            if children := control.call("GET", "/api/routes")["routes"]:
                break

        await expect(page.locator(".life-head h3")).to_contain_text("Buy ZVZZT at")
        await expect(page.locator(".timeline tr:has(.trip) .words")).to_contain_text(
            [child["reason"] for child in sorted(children, key=lambda child: child["sent_ns"])],
            ignore_case=True,
        )
        assert children
    await expect(page.locator("#pause")).to_have_text("Offline")


async def test_the_timeline_is_to_scale_and_all_works_by_keyboard(page, server, api):
    api("PUT", "/api/venues/ARCA/quotes/KEYS", {"ask": "10.02", "ask_shares": 300})
    api("PUT", "/api/venues/BX/quotes/KEYS", {"ask": "10.01", "ask_shares": 100})
    await visit(page, server, "KEYS")
    await expect(page.locator("#ticket [name=shares]")).to_have_value("400")
    keys = page.keyboard

    for key in ("Escape", "t", "Control+a", "5", "0", "0", "Enter"):
        await keys.press(key)

    await expect_rows(
        page,
        ".timeline tbody tr",
        "BX 100 10.01 ISO 50 µs filled Protected quote within the limit",
        "ARCA 300 10.02 ISO 660 µs filled Protected quote within the limit",
    )
    near, far = [await each.bounding_box() for each in await page.locator(".trip").all()]
    assert (near["x"], near["width"] / far["width"]) == (far["x"], pytest.approx(50 / 660, abs=0.005))

    for key in ("Escape", "3", "ArrowLeft"):
        await keys.press(key)
    await expect(page.get_by_role("tab", selected=True)).to_have_text("Open orders")
    await expect(page.locator("#view tbody tr").first).to_contain_text("KEYS")
    for _ in ("account", "symbol", "side", "export", "panel", "token", "fill", "cancel"):
        await keys.press("Tab")
    async with page.expect_response("**/api/orders?*"):
        pass  # Focus must outlast an update.
    await keys.press("Enter")
    await expect(page.locator("#notice")).to_have_text("Cancel sent.")
    await expect(page.locator("#view")).to_be_focused()
    assert api("GET", "/api/books/KEYS")["bids"] == []
    await keys.press("p")
    await expect(page.locator("#pause")).to_have_text("Paused")


async def test_a_market_on_close_order_and_its_child_are_shown_at_market(page, server, api):
    on_close = {"symbol": "CLOSE", "side": "sell", "shares": 100, "cross_type": "C", "time_in_force": 0}
    api("POST", "/api/accounts/BOB/orders", on_close | {"route": "LIST", "token": "MOC"})
    await visit(page, server, "CLOSE")

    for tab in ("orders", "routes"):
        await page.click(f"#tab-{tab}")
        row = page.locator(f"[data-key={tab}] tr", has_text="MOC")
        await expect(row.get_by_role("cell", name="market", exact=True)).to_be_visible()
    await row.get_by_role("button", name="MOC").click()

    await expect(page.locator(".life-head h3")).to_have_text("Sell CLOSE at market, LIST")
    await expect(page.locator(".timeline tbody tr")).to_contain_text("ARCA 100 market", use_inner_text=True)


async def test_a_clients_text_stays_text_and_its_errors_are_explained(page, server, api):
    enter = {"side": "B", "shares": 100, "price": 100_000}
    async with Client("ouch42", server.ports["ouch42"], "CAROL", "carol", sequence=0) as client:
        client.send(ouch42.EnterOrder.build(token=MARKUP, stock="TEXT", **enter))
        client.send(ouch42.EnterOrder.build(token="../\x1b?#%", stock="<b>x</b>", **enter))
        await visit(page, server, "TEXT")
        view = page.locator("#view")

        await page.get_by_role("tab", name="Open orders").click()
        await view.get_by_role("button", name=MARKUP).click()
        await expect(page.locator(".life-head .name")).to_have_text(f"CAROL · {MARKUP}")
        await page.get_by_label("Shares to fill").fill("40")
        await view.get_by_role("button", name="Fill").click()
        await page.locator("#trades").get_by_role("button", name="Break").click()
        names = [(await client.receive()).name for _ in range(4)]
        assert names == ["Accepted", "Rejected", "Executed", "BrokenTrade"]

        await page.get_by_role("tab", name="Sessions").click()
        await view.get_by_role("button", name="Split packets").click()
        await expect(view.get_by_role("button", pressed=True)).to_have_text("Split packets")
        await view.get_by_role("button", name="CAROL").click()
        await expect(view.locator(".bad")).to_have_text("Rejected: there is no symbol '<b>x</b>'")
        assert await view.locator("img, b").count() == 0

        await page.get_by_role("tab", name="Sessions").click()
        await view.get_by_role("button", name="Drop").click()
        with pytest.raises(Disconnected):
            await client.receive()

    await page.get_by_role("tab", name="Rejects and disconnections").click()
    await expect(view).to_contain_text("The control API dropped it")
    await view.get_by_role("button", name="../\\x1b?#%").click()
    await expect(page.locator(".life-head .name")).to_have_text("CAROL · ../\\x1b?#%")
    await expect(view).to_contain_text("there is no symbol '<b>x</b>'")
    assert await view.locator("img, b").count() == 0


async def test_the_ladder_marks_hidden_and_rpi_interest_as_it_arrives(page, server, api):
    await visit(page, server, "DEPTH")
    bid = {"symbol": "DEPTH", "side": "buy", "shares": 100, "price": "10.00"}

    for change in ({}, {"shares": 300, "display": "N"}, {"price": "10.001", "display": "Q"}):
        api("POST", "/api/accounts/BOB/orders", bid | change)

    await expect(page.locator("#ladder .bid td")).to_have_text(
        ["10.001", "", "", "100", "10.00", "100", "300", ""]
    )


async def test_each_control_makes_its_call(page, server, api):
    async def submit(form, notice, **fields):
        for name, value in fields.items():
            field = page.locator(f"#{form} [name={name}]")
            await (
                field.select_option(value)
                if name in ("venue", "account", "protocol", "condition")
                else field.fill(value)
            )
        await page.locator(f"#{form} button").click()
        await expect(page.locator("#notice")).to_contain_text(notice)

    await visit(page, server, "KNOBS")
    for summary in await page.locator("section summary").all():
        await summary.click()

    await submit("move-clock", "The clock moves forward only", time="09:00:00")
    await submit("move-clock", "It is 10:30:00", time="10:30:00")
    await submit("away-quote", "BX's quote is set", venue="BX", bid="9.99")
    await submit("venue-faults", "BX is disconnected", venue="BX", condition="disconnected")
    await expect_rows(page, "#quotes tr:has-text('BX')", "BX 500 9.99 – failed")  # noqa: RUF001
    await submit("venue-faults", "BX is well", condition="well")
    await submit("feed-faults", "Packets to drop: 0", packets="0")
    await submit("rejects", "Rejects due to ALICE: 1", account="ALICE")
    await submit("ticket", "the control API asked for this reject", price="9.00")
    await submit("ticket", "Price cannot be '$9'. Give dollars as a plain number", price="$9")
    await page.select_option("#dispatch", "synchronized")
    await page.click("#halt")

    await expect(page.locator("#headline .chip")).to_have_text("halted T1")
    await expect(page.locator("#clock b")).to_have_text("10:30:00")
    assert api("GET", "/api/routing")["dispatch"] == "synchronized"
    api("PUT", "/api/routing", {"dispatch": "simultaneous"})
    await page.get_by_role("button", name="Resume").click()
    await expect(page.locator("#headline .chip")).to_have_count(0)


def send(api, account, side, shares, symbol, price, **more):
    order = {"side": side, "shares": shares, "symbol": symbol, "price": price}
    assert api("POST", f"/api/accounts/{account}/orders", order | more)["refused"] is None


async def test_trades_make_the_chart_and_a_position_and_a_click_sets_the_price(page, server, api):
    for price in ("10.00", "10.04", "10.01"):
        send(api, "BOB", "sell", 1000, "CHART", price)
        send(api, "ALICE", "buy", 1000, "CHART", price)
    send(api, "BOB", "buy", 100, "CHART", "9.97")
    await visit(page, server, "CHART")

    await expect(
        page.get_by_role("img", name="3 trades from 10.00 to 10.04, the last at 10.01")
    ).to_be_visible()
    await expect(page.locator("#chart polyline")).to_have_attribute(
        "points", "0,100.00 1,100.00 1,0.00 2,0.00 2,75.00 3,75.00"
    )
    await page.get_by_role("tab", name="Positions").click()
    await expect_rows(page, "#view tr:has-text('CHART')", "CHART 3,000 -30,050.00 0.00 -20.00 9.00")

    await page.locator("#ladder").get_by_role("button", name="9.97").click()
    await expect(page.locator("#suggestion")).to_have_text("")
    await expect(page.locator("#ticket [name=price]")).to_have_value("9.97")


async def test_orders_and_fills_are_filtered_and_exported_as_text(page, server, api):
    async def exported(*names):
        async with page.expect_download() as download:
            await page.get_by_role("button", name="Export CSV").click()
        text = (await (await download.value).path()).read_text()
        return [tuple(row[name] for name in names) for row in csv.DictReader(text.splitlines())]

    tokens = {"=1+1": "'=1+1", '@A,"B"': '\'@A,"B"', "007": "'007", "MAR1": "'MAR1", "A1": "A1"}
    for token in tokens:
        send(api, "BOB", "sell", 100, "TRUE", "10.00", token=token)
    send(api, "ALICE", "buy", 100, "TRUE", "10.00", token="TAKER")
    send(api, "ALICE", "buy", 100, "TRUE", "9.00", token="BID")
    await visit(page, server)

    await page.get_by_role("tab", name="Open orders").click()
    await page.get_by_label("Only this symbol").select_option("TRUE")
    await page.get_by_label("Only this side").select_option("sell")
    await expect_rows(page, "#view td:first-child", *reversed([*tokens][1:]))
    assert await exported("token") == [(text,) for text in reversed([*tokens.values()][1:])]

    await page.get_by_role("tab", name="Fills").click()
    await page.get_by_label("Only this side").select_option("")
    await page.get_by_label("Only this account").select_option("BOB")
    await expect_rows(page, "#view td:nth-child(2)", "=1+1")
    assert await exported("token", "symbol", "price", "fee") == [("'=1+1", "'TRUE", "10.0000", "-0.150000")]


async def test_all_is_in_view_at_1024_by_768_and_the_market_can_be_reset(page):
    overflowing = """[...document.querySelectorAll("html, aside, .scroll, [role=tablist], .panel > h2")]
        .filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.id || each.textContent)"""
    with Server(resettable=True) as demo, Control(demo.ports["http"]) as control:
        await visit(page, demo, "AAPL")
        send(control.call, "ALICE", "buy", 5000, "AAPL", None, route="SCAN")
        send(control.call, "ALICE", "buy", 100, "AAPL", "100.00", route="SCAN")
        await expect(page.locator("#trades")).to_contain_text("ALICE")

        for name in ("orders", "fills", "positions", "sessions", "messages", "problems", "life"):
            await page.click(f"#tab-{name}")
            await expect(page.locator(f"#view > [data-key={name}]")).to_be_visible()
            assert await page.evaluate(overflowing) == [], name
            assert await page.evaluate("document.documentElement.scrollHeight") == 768

        page.once("dialog", lambda dialog: dialog.accept())
        await page.get_by_role("button", name="Reset").click()
        await expect(page.locator("#notice")).to_have_text("The market is as it was at the start.")
        assert control.call("GET", "/api/orders")["count"] == 0


async def test_the_api_page_shows_every_call_and_leads_to_its_reply(page, server):
    await visit(page, server)

    await page.get_by_role("link", name="API").click()

    await expect(page.locator("section:has(.chip)")).to_have_count(len(CALLS))
    await page.locator("#get_clock").get_by_role("link", name="Clock").click()
    await expect(page.locator("section:target code")).to_have_text(["date", "time", "phase"])


async def test_a_server_with_a_token_asks_for_it_once(page):
    with Server(config_text('[listen]\ntoken = "sésame"')) as server:
        root = f"http://127.0.0.1:{server.ports['http']}"
        paths = ("/", "/healthz", "/metrics", "/openapi.json", "/api/clock")
        assert [(await page.request.get(root + path)).status for path in paths] == [200, 200, 401, 401, 401]
        await page.goto(root)
        token = page.get_by_label("The value of listen.token")

        await token.fill("guess")
        await token.press("Enter")
        await expect(page.get_by_role("alert")).to_have_text("That is not this server's token.")
        await token.fill("sésame")
        await token.press("Enter")
        await expect(page.locator("#clock b")).to_have_text("10:00:00")
        await page.reload()

        await expect(page.locator("#clock b")).to_have_text("10:00:00")
        await expect(token).to_be_hidden()
