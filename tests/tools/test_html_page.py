"""The style of the tools' pages, in real headless Chromium."""

import shutil

import pytest

from ouch_tools.compare.page import MEANINGS
from ouch_tools.html_page import head, tag

playwright = pytest.importorskip("playwright.async_api", reason="playwright is not installed")
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on the PATH")
@pytest.mark.asyncio
async def test_each_term_starts_a_row_however_long_the_one_before():
    terms = {"A term of several words": "Short.", **MEANINGS}
    items = "".join(tag("dt", term) + tag("dd", meaning) for term, meaning in terms.items())

    async with playwright.async_playwright() as driver:
        browser = await driver.chromium.launch(executable_path=CHROMIUM)
        page = await browser.new_page()
        await page.set_content(f"{head('Terms')}<dl>{items}</dl>")
        lefts = await page.locator("dt").evaluate_all("terms => terms.map(term => term.offsetLeft)")
        await browser.close()

    assert lefts == [lefts[0]] * len(terms)
