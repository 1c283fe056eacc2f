/** Sets the page up. The address's fragment names the operation. */
import { catalogueOf, type Entry } from "./catalogue.ts";
import { credentials, get, ROOT } from "./client.ts";
import { DEMOS } from "./demos.ts";
import { DeviceLoad } from "./devices.ts";
import { byId, element, prose } from "./dom.ts";
import { Workbench } from "./workbench.ts";

function addStyle(name: string): Promise<unknown> {
  return new Promise((onload, onerror) => {
    const href = `${ROOT}/playground/${name}`;
    document.head.append(element("link", { rel: "stylesheet", href, onload, onerror }));
  });
}

function listOperations(entries: readonly Entry[]): void {
  const link = ({ path, summary }: Entry): HTMLElement =>
    element("a", { href: `#${path}`, title: summary }, path);
  const paths = Object.keys(DEMOS);
  const demos = paths.flatMap((path) => entries.filter((entry) => entry.path === path));
  const rest = entries.filter((entry) => !demos.includes(entry));
  byId("operations").append(
    element("h2", {}, "With a demo"),
    ...demos.map(link),
    element("h2", {}, "With an example"),
    ...rest.sort((a, b) => a.path.localeCompare(b.path)).map(link),
  );
}

function open(entries: readonly Entry[]): Workbench {
  const named = (wanted: string): Entry | undefined => entries.find(({ path }) => path === wanted);
  const entry = named(location.hash.slice(1)) ?? named("simulate") ?? entries[0];
  for (const link of byId("operations").querySelectorAll("a")) {
    link.ariaCurrent = link.textContent === entry.path ? "page" : null;
  }
  const heading = element(
    "summary",
    {},
    element("h2", {}, entry.summary),
    `POST /v1/${entry.path}`,
  );
  const description = element("p", {}, ...prose(entry.description));
  byId("about").replaceChildren(element("details", {}, heading, description));
  byId("demo").hidden = !DEMOS[entry.path];
  return new Workbench(entry, DEMOS[entry.path]?.() ?? entry.example);
}

const [described] = await Promise.all([
  get("openapi.json").then((response) => response.json()),
  ...["uplot.css", "style.css"].map(addStyle),
]);
const entries = catalogueOf(described);
const load = new DeviceLoad(byId("devices"));
const codes = element("datalist", { id: "codes" });

/** Fetches what may need a key. */
async function connect(): Promise<void> {
  await load.poll();
  const listed = await get("v1/codes").then(
    (response) => response.json(),
    () => ({ codes: [] }),
  );
  codes.replaceChildren(...listed.codes.map(({ name }: { name: string }) => new Option(name)));
}

document.querySelector("link[rel=icon]")?.setAttribute("href", `${ROOT}/playground/icon.svg`);
byId("version").textContent = described.info.version;
byId<HTMLAnchorElement>("reference").href = `${ROOT}/docs`;
byId("page").append(codes);
byId("page").hidden = false;
listOperations(entries);
let bench = open(entries);
void connect();

function replaceBench(make: () => Workbench): void {
  bench.stop();
  bench = make();
}

window.onhashchange = () => replaceBench(() => open(entries));
byId("demo").onclick = () => replaceBench(() => open(entries));
byId("example").onclick = () => replaceBench(() => new Workbench(bench.entry, bench.entry.example));
byId("stop").onclick = () => bench.stop();
byId("request").oninput = () => bench.showCalls();
byId("request").onsubmit = (event) => {
  event.preventDefault();
  void bench.run();
};
window.onkeydown = (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  void bench.run();
};

const key = byId<HTMLInputElement>("key");
key.oninput = () => {
  credentials.key = key.value.trim();
  bench.showCalls();
};
key.onchange = connect;
byId("key-form").onsubmit = (event) => event.preventDefault();

window.ondragover = (event) => {
  if (event.dataTransfer?.types.includes("Files")) event.preventDefault();
};
window.ondrop = (event) => {
  const files = [...(event.dataTransfer?.files ?? [])];
  if (files.length === 0) return;
  event.preventDefault();
  bench.form.drop(files, event.target as Node);
};
