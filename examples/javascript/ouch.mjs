// A test's view of ouch-server: the process, its control API, and as much of OUCH 4.2 as the tests need.

import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** Start a server on free ports, with the still market: empty books, and a clock that stands. */
export async function startServer() {
  const market = execFileSync("ouch-server", ["--print-config", "still"]);
  const folder = mkdtempSync(join(tmpdir(), "ouch-"));
  const [config, ready] = [join(folder, "market.toml"), join(folder, "ready.json")];
  writeFileSync(config, market);
  const options = ["--config", config, "--any-ports", "--ready-file", ready];
  const child = spawn("ouch-server", options, { stdio: ["ignore", "ignore", "inherit"] });
  const exited = once(child, "exit").then(() => rmSync(folder, { recursive: true }));
  while (!existsSync(ready)) {
    if (child.exitCode !== null || child.signalCode !== null) throw new Error("ouch-server did not start");
    await sleep(10);
  }
  const { ports } = JSON.parse(readFileSync(ready));

  async function call(method, path, body) {
    const response = await fetch(`http://127.0.0.1:${ports.http}${path}`, { method, body: JSON.stringify(body) });
    const reply = await response.json();
    if (!response.ok) throw new Error(reply.error);
    return reply;
  }
  function stop() {
    child.kill();
    return exited;
  }
  return { ports, call, stop };
}

/** Log in over SoupBinTCP. A real client also sends a heartbeat each second. */
export async function logIn(port, account, password) {
  const socket = connect(port, "127.0.0.1").setNoDelay();
  const packets = packetsOf(socket);
  const send = (...parts) => {
    const packet = Buffer.concat(parts.map((part) => Buffer.from(part)));
    socket.write(Buffer.concat([Buffer.from([packet.length >> 8, packet.length & 255]), packet]));
  };

  /** The next message in words, such as "A1 executed 100 at 10.0100". */
  async function receive() {
    const { value: packet } = await packets.next();
    if (!packet) return "disconnected";
    const type = packet.toString("latin1", 0, 1);
    if (type === "H") return receive();
    return type === "S" ? describe(packet.subarray(1)) : { A: "logged in", J: "refused", Z: "end of session" }[type];
  }

  /** The price is in $0.0001, and the order lasts all day. */
  function enter(token, side, shares, stock, price) {
    send("UO", token.padEnd(14), side, u32(shares), stock.padEnd(8), u32(price), u32(99999), "    YAN", u32(0), "NN");
  }

  send("L", account.padEnd(6), password.padEnd(10), " ".repeat(10), "0".padStart(20));
  const answer = await receive();
  if (answer !== "logged in") throw new Error(`${account}'s login: ${answer}`);
  return { enter, receive };
}

/** TCP may split and join packets anywhere, so each is cut out by its length. */
async function* packetsOf(socket) {
  let unread = Buffer.alloc(0);
  for await (const data of socket) {
    unread = Buffer.concat([unread, data]);
    while (unread.length >= 2 && unread.length >= 2 + unread.readUInt16BE()) {
      const end = 2 + unread.readUInt16BE();
      yield unread.subarray(2, end);
      unread = unread.subarray(end);
    }
  }
}

function describe(message) {
  const text = (start, end) => message.toString("latin1", start, end).trim();
  const token = text(9, 23);
  switch (text(0, 1)) {
    case "A":
      return `${token} accepted`;
    case "E":
      return `${token} executed ${message.readUInt32BE(23)} at ${(message.readUInt32BE(27) / 1e4).toFixed(4)}`;
    case "J":
      return `${token} rejected ${text(23, 24)}`;
    default:
      return `a message of type ${text(0, 1)}`;
  }
}

function u32(number) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(number);
  return bytes;
}
