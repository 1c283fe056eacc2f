/** One operation on the page: its form, its calls, and the result of its last run. */
import type { Entry, Values } from "./catalogue.ts";
import { drawCharts } from "./charts.ts";
import { credentials, post, Refusal, ROOT, repliesOf } from "./client.ts";
import { byId, element, note, smallButton } from "./dom.ts";
import { Form } from "./form.ts";
import { wireOf } from "./request.ts";
import { curlCall, pythonCall } from "./snippets.ts";
import { resultOf, withOutputs } from "./views.ts";
import { formatCount, formatNumber } from "./wording.ts";

function snippet(language: string, text: string): HTMLElement {
  const code = element("pre", { tabIndex: 0, ariaLabel: language }, text);
  const copy = (): void => {
    getSelection()?.selectAllChildren(code);
    // Only a secure page has a clipboard. On any other, the text is left selected.
    navigator.clipboard?.writeText(text).catch(() => {});
  };
  const button = smallButton("Copy", `Copy the ${language} call`, copy);
  return element("div", {}, element("h3", {}, language, button), code);
}

function outcomeOf({ headers }: Response, elapsedMs: number): string {
  const kernelMs = /kernel;dur=([\d.]+)/.exec(headers.get("server-timing") ?? "")?.[1];
  const device = headers.get("softbit-device") ?? "none";
  const failed = Number(headers.get("softbit-failed"));
  return [
    `Done in ${formatCount(Math.round(elapsedMs))} ms`,
    kernelMs && device !== "none" && `kernels ${formatNumber(Number(kernelMs))} ms on ${device}`,
    failed > 0 && `${formatCount(failed)} not ok`,
  ]
    .filter(Boolean)
    .join(" · ");
}

function showStatus(state: "idle" | "running" | "done" | "failed", text: string): void {
  Object.assign(byId("status"), { className: state, textContent: text });
  byId<HTMLButtonElement>("stop").disabled = state !== "running";
}

function showResult(...nodes: HTMLElement[]): void {
  byId("result").replaceChildren(...nodes);
  drawCharts();
}

export class Workbench {
  readonly entry: Entry;
  readonly form: Form;
  #running: AbortController | undefined;

  constructor(entry: Entry, preset: Values) {
    this.entry = entry;
    this.form = new Form(entry, preset);
    byId("fields").replaceChildren(this.form.node);
    showStatus("idle", "Press Run, or Ctrl+Enter.");
    showResult();
    this.showCalls();
  }

  showCalls(): void {
    const values = withOutputs(this.entry, this.form.values);
    byId("calls").replaceChildren(
      snippet("curl", curlCall(wireOf(this.entry, values), ROOT, credentials.key !== "")),
      snippet("Python", pythonCall(this.entry, values, ROOT)),
    );
  }

  /** The server drops the work when the request ends. */
  stop(): void {
    if (!this.#running) return;
    this.#running.abort();
    this.#running = undefined;
    showStatus("idle", "Stopped.");
  }

  async run(): Promise<void> {
    this.stop();
    this.#running = new AbortController();
    const { signal } = this.#running;
    const values = withOutputs(this.entry, this.form.values);
    this.form.blame([]);
    showStatus("running", "Running…");
    const started = performance.now();
    try {
      const response = await post(wireOf(this.entry, values), signal);
      let elapsedMs = 0;
      for await (const reply of repliesOf(response)) {
        elapsedMs = performance.now() - started;
        const nodes = await resultOf(this.entry, values, reply);
        signal.throwIfAborted();
        showResult(...nodes);
      }
      signal.throwIfAborted();
      showStatus("done", outcomeOf(response, elapsedMs));
    } catch (error) {
      if (signal.aborted) return;
      const isRefusal = error instanceof Refusal;
      showStatus("failed", isRefusal ? `Refused with status ${error.status}` : "Failed");
      showResult(note((error as Error).message, "problem"));
      if (isRefusal) this.form.blame(error.fields);
    }
    this.#running = undefined;
  }
}
