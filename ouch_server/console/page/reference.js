// The OpenAPI description as a page: each call with its fields, and then each reply.

import { call } from "./api.js";
import { $, chip, el, empty, patch, span, table } from "./dom.js";

const anchor = (name) => name.replaceAll(" ", "-");
const link = (name) => el("a", { href: `#${anchor(name)}` }, name);
const title = (name) => el("h2", { id: anchor(name) }, name);
const jsonOf = (part) => part?.content["application/json"].schema;
const joined = (parts, word) => parts.flatMap((part, index) => (index ? [word, part] : [part]));

function type(schema) {
  if (schema.$ref) return link(schema.$ref.split("/").at(-1));
  if (schema.anyOf) return span(null, joined(schema.anyOf.map(type), " or "));
  if (schema.enum) return schema.enum.join(", ");
  if (schema.items) return span(null, "list of ", type(schema.items));
  return schema.title ?? schema.format ?? schema.type;
}

function fields(rows) {
  const note = ({ required, schema }) =>
    required ? span("warn", " required") : schema.default != null && span("dim", ` = ${JSON.stringify(schema.default)}`);
  const columns = [
    ["Field", null, (row) => [el("code", {}, row.name), note(row)]],
    ["Type", "dim", (row) => type(row.schema)],
    ["Meaning", null, (row) => row.description],
  ];
  return rows.length > 0 && table(columns, rows, (row) => row.name);
}

const properties = ({ properties = {} } = {}, required = []) =>
  Object.entries(properties).map(([name, schema]) => ({ ...schema, name, schema, required: required.includes(name) }));

function operation(path, method, { operationId, summary, parameters, requestBody, responses }) {
  const body = jsonOf(requestBody);
  return el(
    "section",
    { id: operationId },
    el("h3", {}, chip(method === "get" ? "good" : "warn", method.toUpperCase()), ` ${path}`),
    el("p", {}, summary, span("dim", " Reply: "), type(jsonOf(responses[200]))),
    fields([...parameters, ...properties(body, body?.required)]),
  );
}

const reply = (name, schema) =>
  el("section", { id: name }, el("h3", {}, name), el("p", {}, schema.description), fields(properties(schema)));

function show({ info, tags, paths, components }) {
  const calls = Object.entries(paths).flatMap(([path, methods]) => Object.entries(methods).map((each) => [path, ...each]));
  const subject = ({ name }) => [title(name), calls.filter((each) => each[2].tags.includes(name)).map((each) => operation(...each))];
  const overview = el("p", {}, info.description, " A refusal is a 4xx with an ", link("Error"), ".");
  patch($("subjects"), [...tags.map((tag) => tag.name), "Replies"].map(link));
  patch($("calls"), overview, tags.flatMap(subject), title("Replies"), Object.keys(components.schemas).sort().map((name) => reply(name, components.schemas[name])));
  $(location.hash.slice(1))?.scrollIntoView();
}

call("GET", "../openapi.json").then(show, () => patch($("calls"), empty("The server did not answer. Is it running?")));
