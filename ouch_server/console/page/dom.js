// Building and updating elements. A string only ever becomes a text node or an attribute's value.

export const $ = (id) => document.getElementById(id);

export const el = (tag, ...rest) => filled(document.createElement(tag), ...rest);
export const svg = (tag, ...rest) => filled(document.createElementNS("http://www.w3.org/2000/svg", tag), ...rest);

function filled(node, { style = {}, ...attributes } = {}, ...children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) node.setAttribute(name, value);
  }
  // The Content-Security-Policy forbids the style attribute, but not this.
  for (const [name, value] of Object.entries(style)) node.style.setProperty(name, value);
  node.append(...present(children));
  return node;
}

export const span = (kind, ...children) => el("span", { class: kind }, ...children);
export const chip = (kind, text) => span(`chip ${kind}`, text);
export const empty = (text) => el("p", { class: "empty" }, text);
export const cell = (kind, ...children) => el("td", { class: kind }, ...children);
export const heading = (kind, ...children) => el("th", { class: kind, scope: "col" }, ...children);

/** A button that main.js answers by calling `action` with `details`. */
export function button(kind, text, action, details, attributes = {}) {
  const data = { "data-action": action, "data-details": JSON.stringify(details) };
  return el("button", { type: "button", class: kind, ...data, ...attributes }, text);
}

/** A column is [heading, class, content of a row's cell]. `keyOf` names a row from one update to the next. */
export function table(columns, rows, keyOf, classOf = () => null) {
  const headings = columns.map(([text, kind]) => heading(kind, text));
  const line = (row, index) =>
    el(
      "tr",
      { "data-key": keyOf(row, index), class: classOf(row) },
      columns.map(([, kind, content]) => cell(kind, content(row))),
    );
  return tableOf(null, headings, rows.map(line));
}

/** A table from headings and rows that are elements already. */
export const tableOf = (kind, headings, rows) =>
  el("table", { class: kind }, el("thead", {}, el("tr", {}, headings)), el("tbody", {}, rows));

/** Make `parent` hold `children`, keeping the nodes that it can, and with them focus and selection. */
export function patch(parent, ...children) {
  const wanted = present(children).map((each) => (each instanceof Node ? each : new Text(each)));
  const kept = new Map(named([...parent.childNodes]));
  const next = new Map(named(wanted));
  for (const [name, node] of kept) if (!next.has(name)) node.remove();
  let at = parent.firstChild;
  for (const [name, model] of next) {
    const node = kept.has(name) ? update(kept.get(name), model) : model;
    if (node === at) at = at.nextSibling;
    else parent.insertBefore(node, at);
  }
}

function update(node, model) {
  if (node.isEqualNode(model)) return node;
  if (node instanceof Text) {
    node.data = model.data;
    return node;
  }
  for (const name of node.getAttributeNames()) if (!model.hasAttribute(name)) node.removeAttribute(name);
  for (const { name, value } of model.attributes) {
    if (name === "style") node.style.cssText = value;
    else if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  patch(node, ...model.childNodes);
  return node;
}

function named(nodes) {
  const seen = new Map();
  return nodes.map((node) => {
    const kind = `${node.nodeName} ${node.dataset?.key ?? ""}`;
    seen.set(kind, (seen.get(kind) ?? 0) + 1);
    return [`${seen.get(kind)} ${kind}`, node];
  });
}

const present = (children) => children.flat(3).filter((each) => each != null && each !== false);
