/** A box for each field of an operation. An array or an asset may be a file instead. */
import type { Entry, Field, Values } from "./catalogue.ts";
import { element, prose, save, smallButton } from "./dom.ts";
import { fromText, toText } from "./request.ts";
import { formatBytes } from "./wording.ts";

type Box = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

/** Shown even when they are empty. */
const PROMINENT = ["code", "algorithm"];

function boxFor(field: Field): Box {
  const { name, role, schema } = field;
  const id = `field-${name}`;
  const byDefault = schema.default === undefined ? "" : toText(field, schema.default);
  const choices = schema.type === "boolean" ? [true, false] : schema.enum;
  if (choices) {
    const unset = element("option", { value: "" }, `(${byDefault || "not set"})`);
    const options = choices.map((choice) => element("option", {}, `${choice}`));
    return element("select", { id }, unset, ...options);
  }
  if (role !== "parameter" || schema.type === "object") {
    return element("textarea", { id, rows: 1, spellcheck: false });
  }
  const input = element("input", { id, placeholder: byDefault, autocomplete: "off" });
  if (name === "code") input.setAttribute("list", "codes");
  return input;
}

class Row {
  readonly field: Field;
  readonly node: HTMLElement;
  /** Whether its value is still that of the example or the demo. */
  isPreset = true;
  readonly #box: Box;
  readonly #chip = element("span", { className: "chip", hidden: true });
  #file: File | undefined;

  constructor(field: Field, take: (files: File[], row: Row) => void) {
    const { name, role, schema } = field;
    this.field = field;
    this.#box = boxFor(field);
    this.#box.oninput = () => {
      this.isPreset = false;
    };
    const picker = element("input", { type: "file", hidden: true });
    picker.onchange = () => {
      take([...(picker.files ?? [])], this);
      picker.value = "";
    };
    const isData = role !== "parameter";
    this.node = element(
      "div",
      { className: "field" },
      element("label", { htmlFor: this.#box.id }, name),
      isData && smallButton("Choose a file", `Choose a file for ${name}`, () => picker.click()),
      isData && picker,
      this.#box,
      this.#chip,
      element("small", {}, ...prose(schema.description ?? "")),
    );
  }

  get value(): unknown {
    const text = this.#box.value;
    return this.#file ?? (text.trim() === "" ? undefined : fromText(this.field, text));
  }

  set value(value: unknown) {
    const file = value instanceof File ? value : undefined;
    this.#file = file;
    this.#box.value = file || value === undefined ? "" : toText(this.field, value);
    this.#box.hidden = !!file;
    this.#chip.hidden = !file;
    if (!file) return;
    this.#chip.replaceChildren(
      element("span", {}, `${file.name} · ${formatBytes(file.size)}`),
      smallButton("Save", `Save ${file.name}`, () => save(file)),
      smallButton("Remove", `Remove ${file.name}`, () => {
        this.value = undefined;
        this.node.dispatchEvent(new Event("input", { bubbles: true }));
      }),
    );
  }

  reveal(): void {
    this.node.closest("details")?.setAttribute("open", "");
  }

  blame(isAtFault: boolean): void {
    this.#box.ariaInvalid = `${isAtFault}`;
    this.node.classList.toggle("at-fault", isAtFault);
    if (isAtFault) this.reveal();
  }
}

/** Its node fires `input` at every change. */
export class Form {
  readonly node: HTMLElement;
  readonly #rows: readonly Row[];

  constructor({ fields }: Entry, preset: Values) {
    this.#rows = fields.map((field) => new Row(field, (files, row) => this.#take(files, row)));
    for (const row of this.#rows) row.value = preset[row.field.name];
    const isShown = ({ field: { name, required } }: Row): boolean =>
      required || name in preset || PROMINENT.includes(name);
    const rest = this.#rows.filter((row) => !isShown(row)).map(({ node }) => node);
    this.node = element(
      "div",
      {},
      ...this.#rows.filter(isShown).map(({ node }) => node),
      element("details", {}, element("summary", {}, `${rest.length} more fields`), ...rest),
      fields[0].role === "array" &&
        element(
          "p",
          { className: "note" },
          "A file dropped anywhere becomes ",
          element("code", {}, fields[0].name),
          ".",
        ),
    );
  }

  get values(): Values {
    const pairs = this.#rows.map(({ field, value }) => [field.name, value]);
    return Object.fromEntries(pairs.filter(([, value]) => value !== undefined));
  }

  drop(files: File[], target: Node): void {
    const row = this.#rows.find(({ node }) => node.contains(target));
    this.#take(files, files.length === 1 && row?.field.role !== "parameter" ? row : undefined);
  }

  blame(names: readonly string[]): void {
    for (const row of this.#rows) row.blame(names.includes(row.field.name));
  }

  /** A file goes to the chosen field, or to the one that it is named after, or else to the first. */
  #take(files: File[], chosen: Row | undefined): void {
    const data = this.#rows.filter(({ field }) => field.role !== "parameter");
    for (const file of files) {
      const stem = file.name.endsWith(".sigmf-meta") ? "metadata" : file.name.split(".")[0];
      const row = chosen ?? data.find(({ field }) => field.name === stem) ?? data[0];
      // The example's other arrays were made for its own first input.
      for (const other of row === data[0] ? data : []) {
        if (other.isPreset && typeof other.value !== "number") other.value = undefined;
      }
      row.value = file;
      row.isPreset = false;
      row.reveal();
    }
    this.node.dispatchEvent(new Event("input", { bubbles: true }));
  }
}
