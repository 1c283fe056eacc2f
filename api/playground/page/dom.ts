/** Builds elements. A string only ever becomes a text node. */

export type Child = Node | string | false | undefined;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function byId<Found extends HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

export function smallButton(text: string, ariaLabel: string, onclick: () => void): HTMLElement {
  return element("button", { type: "button", className: "small", ariaLabel, onclick }, text);
}

export function note(text: string, className = "note"): HTMLElement {
  return element("p", { className }, text);
}

/** Text in which backticks mark code. */
export function prose(text: string): Child[] {
  return text.split("`").map((part, at) => (at % 2 ? element("code", {}, part) : part));
}

export function table(heads: readonly string[], rows: readonly Child[][], kind = ""): HTMLElement {
  const head = element("tr", {}, ...heads.map((text) => element("th", {}, text)));
  const body = rows.map((row) => element("tr", {}, ...row.map((cell) => element("td", {}, cell))));
  const parts = [element("thead", {}, head), element("tbody", {}, ...body)];
  return element("div", { className: "scrolls" }, element("table", { className: kind }, ...parts));
}

export function save(file: File): void {
  const href = URL.createObjectURL(file);
  element("a", { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
