// With Node.js 18 or later, and ouch-server on the PATH: node --test market.test.mjs

import assert from "node:assert/strict";
import { after, before, beforeEach, describe, it } from "node:test";

import { logIn, startServer } from "./ouch.mjs";

describe("an OUCH client", { timeout: 120_000 }, () => {
  let server;
  let alice;
  const offer = (shares, price) =>
    server.call("PUT", "/api/venues/NASDAQ/quotes/ZVZZT", { ask: price, ask_shares: shares });

  before(async () => (server = await startServer()));
  after(() => server?.stop());
  // All the tests share one server, and each begins with a fresh market.
  beforeEach(async () => {
    await server.call("POST", "/api/reset");
    alice = await logIn(server.ports.ouch42, "ALICE", "alice");
  });

  it("buys at the offer", async () => {
    await offer(300, "10.01");

    alice.enter("A1", "B", 100, "ZVZZT", 100_500);

    assert.equal(await alice.receive(), "A1 accepted");
    assert.equal(await alice.receive(), "A1 executed 100 at 10.0100");
    const { positions } = await server.call("GET", "/api/accounts/ALICE/positions");
    assert.deepEqual(positions.map(({ shares, cash }) => [shares, cash]), [[100, "-1001.0000"]]);
  });

  it("waits through a halt, and trades in the cross that ends it", async () => {
    await offer(300, "10.01");
    await server.call("POST", "/api/symbols/ZVZZT/halt");

    alice.enter("A1", "B", 100, "ZVZZT", 100_100); // The reset has freed the token.

    assert.equal(await alice.receive(), "A1 accepted");
    assert.deepEqual(await server.call("GET", "/api/fills?account=ALICE"), { fills: [] });
    await server.call("POST", "/api/symbols/ZVZZT/resume");
    assert.equal(await alice.receive(), "A1 executed 100 at 10.0100");
  });

  it("loses its session and its orders in a reset", async () => {
    alice.enter("A1", "B", 100, "ZVZZT", 99_900);
    assert.equal(await alice.receive(), "A1 accepted");

    await server.call("POST", "/api/reset");

    assert.equal(await alice.receive(), "end of session");
    assert.deepEqual(await server.call("GET", "/api/books/ZVZZT"), { bids: [], asks: [] });
  });
});
