// Orders and fills as CSV files.

import { get } from "./api.js";
import { el } from "./dom.js";
import { count, escaped } from "./format.js";

const ROWS_MAX = 10000;
const NAMES = ["token", "account", "symbol", "venue"]; // Users choose these.
// The token is first, where its quotes hold even in a spreadsheet that splits at semicolons.
const COLUMNS = {
  orders: "token account protocol symbol side type route limit ranked_at open_shares away_shares place".split(" "),
  fills: "token account number time symbol side venue shares price liquidity match fee broken".split(" "),
};
// A spreadsheet reads these as a formula, a number, a date or a truth value.
const NOT_READ_AS_TEXT = /^([^a-z]|(true|false)$|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ ./-]*\d)/i;

/** Save all the orders or fills that pass the filter, and return what to tell the user. */
export async function save(what, filter) {
  const rows = (await get(what, { ...filter, limit: ROWS_MAX }))[what];
  const columns = COLUMNS[what];
  const lines = [columns, ...rows.map((row) => columns.map((name) => field(name, row[name])))];
  const file = new Blob(lines.map((line) => `${line.join(",")}\r\n`), { type: "text/csv" });
  const link = el("a", { href: URL.createObjectURL(file), download: `${what}.csv` });
  link.click();
  URL.revokeObjectURL(link.href);
  return `Saved ${what}.csv. Rows: ${rows.length === ROWS_MAX ? "the newest " : ""}${count(rows.length)}.`;
}

function field(name, value) {
  if (!NAMES.includes(name)) return value ?? "";
  const text = escaped(value);
  return `"${NOT_READ_AS_TEXT.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
}
