/** Shows the devices and how busy each is. */
import { get, Refusal } from "./client.ts";
import { element } from "./dom.ts";

interface Device {
  readonly id: string;
  readonly name: string;
  readonly instructionSet?: string;
  readonly state: string;
  readonly problem?: string;
}

const POLL_MS = 1000;

export class DeviceLoad {
  readonly #list: HTMLElement;
  /** By process, as each poll may reach another instance. */
  readonly #earlier = new Map<string, { at: number; busySeconds: number }>();
  #isPolling = false;
  #needsKey = false;

  constructor(list: HTMLElement) {
    this.#list = list;
    // A tab in the background must not keep an instance awake.
    setInterval(() => document.hidden || this.#needsKey || this.poll(), POLL_MS);
  }

  async poll(): Promise<void> {
    if (this.#isPolling) return;
    this.#isPolling = true;
    try {
      const { devices }: { devices: Device[] } = await (await get("v1/devices")).json();
      const metrics = await (await get("metrics")).text();
      this.#list.replaceChildren(...devices.map((device) => this.#itemOf(device, metrics)));
      this.#needsKey = false;
    } catch (error) {
      this.#needsKey = error instanceof Refusal && error.status === 401;
      const text = this.#needsKey
        ? "Enter one of this server's API keys."
        : (error as Error).message;
      this.#list.replaceChildren(element("li", { className: "trouble" }, text));
    }
    this.#isPolling = false;
  }

  /** The share of the time since the last poll in which it had a batch running. */
  #loadOf(id: string, metrics: string): number {
    const read = (series: string): number => {
      const line = metrics.split("\n").find((each) => each.startsWith(`${series} `));
      return Number(line?.slice(series.length) ?? 0);
    };
    const key = `${read("process_start_time_seconds")} ${id}`;
    const busySeconds = read(`softbit_device_busy_seconds_total{device="${id}"}`);
    const [earlier, at] = [this.#earlier.get(key), performance.now() / 1000];
    this.#earlier.set(key, { at, busySeconds });
    const share = earlier ? (busySeconds - earlier.busySeconds) / (at - earlier.at) : 0;
    return Math.min(Math.max(share, 0), 1);
  }

  #itemOf({ id, name, instructionSet, state, problem }: Device, metrics: string): HTMLElement {
    const value = this.#loadOf(id, metrics);
    return element(
      "li",
      { title: problem ?? name, className: state === "failed" ? "trouble" : "" },
      element("b", {}, id),
      element("span", { className: "name" }, [name, instructionSet].filter(Boolean).join(" · ")),
      element("progress", { value, ariaLabel: `Load of ${id}` }),
      element(
        "output",
        { ariaLive: "off" },
        state === "ready" ? `${Math.round(100 * value)} %` : state,
      ),
    );
  }
}
