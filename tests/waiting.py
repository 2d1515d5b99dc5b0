"""Waiting for something that another task or process brings about."""

import asyncio

PATIENCE_SECONDS = 60


async def until(is_so):
    async with asyncio.timeout(PATIENCE_SECONDS):
        while not is_so():
            await asyncio.sleep(0.005)
