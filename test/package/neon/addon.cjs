// Stands in for the addon through SOFTBIT_ADDON, and runs each launch on the ARM build of driver.cpp
// under QEMU. Only the kernels are emulated, so the tests and their references keep their speed.
// A message is a row of doubles, and of arrays that each follow their length.
const { execFileSync, spawn } = require("node:child_process");
const { mkdtempSync, openSync, readSync, rmSync, writeSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");

/** The host's own addon checks the arguments of a plan. */
const native = require("../../../build/release/softbit.node");

const DRIVER = join(__dirname, "../../../build/arm/driver");
const [PREPARE, RUN, RELEASE] = [0, 1, 2];

/** Named pipes, since Node cannot block on those that it makes itself. */
function connect() {
  const folder = mkdtempSync(join(tmpdir(), "softbit-neon-"));
  const pipes = [join(folder, "to"), join(folder, "from")];
  execFileSync("mkfifo", pipes);
  const command = 'exec qemu-aarch64 "$0" <"$1" >"$2"';
  spawn("sh", ["-c", command, DRIVER, ...pipes], { stdio: ["ignore", "ignore", 2] }).unref();
  const ends = [openSync(pipes[0], "w"), openSync(pipes[1], "r")];
  rmSync(folder, { recursive: true });
  return ends;
}

const [toDriver, fromDriver] = connect();

/** @param {ArrayBufferView} view */
const bytesOf = (view) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

/** @returns {Uint8Array[]} */
function encode(value) {
  if (typeof value === "number") return [bytesOf(Float64Array.of(value))];
  if (typeof value === "string") return encode(Buffer.from(value));
  return Array.isArray(value) ? value.flatMap(encode) : [...encode(value.length), bytesOf(value)];
}

function send(...values) {
  const bytes = Buffer.concat(encode(values));
  for (let at = 0; at < bytes.length; ) at += writeSync(toDriver, bytes, at);
}

/** @param {Uint8Array} bytes */
function fill(bytes) {
  for (let at = 0; at < bytes.length; ) {
    const count = readSync(fromDriver, bytes, at, bytes.length - at, null);
    if (count === 0) throw new Error("The emulated kernel crashed.");
    at += count;
  }
  return bytes;
}

const receive = () => fill(Buffer.alloc(fill(Buffer.alloc(8)).readDoubleLE()));
const counted = (list) => [list.length, list];

let plans = 0;

function prepare(isa, plan) {
  native.release(native.prepare(isa, plan));
  const ports = [...Object.entries(plan.inputs), ...Object.entries(plan.outputs)];
  const tables = Object.entries(plan.tables).map(([name, table]) => [
    name,
    table[Symbol.toStringTag],
    table,
  ]);
  const id = plans++;
  send(PREPARE, id, plan.kernel, [Object.entries(plan.settings), tables, ports].map(counted));
  return { id, ports, inputs: Object.keys(plan.inputs).length };
}

function run({ id, ports, inputs }, list) {
  const segments = [];
  const outputs = [];
  for (let at = 0; at < list.length; at += 2 + ports.length) {
    const buffers = ports.map(([, size], port) => {
      const entry = list[at + 2 + port];
      const [view, repeat] = Array.isArray(entry) ? entry : [entry, 1];
      const bytes = size ? bytesOf(view) : new Uint8Array(0);
      if (port >= inputs) outputs.push(bytes);
      return [repeat, bytes, Number(port >= inputs)];
    });
    segments.push([list[at], list[at + 1], buffers]);
  }
  send(RUN, id, counted(segments));
  for (const output of outputs) output.set(receive());
  const error = receive().toString();
  if (error) throw new Error(error);
}

class Threads {
  launch(prepared, segments, _slice, done) {
    const start = performance.now();
    let error;
    try {
      run(prepared, segments);
    } catch ({ message }) {
      error = message;
    }
    setImmediate(done, error, 1e6 * (performance.now() - start));
  }

  close() {}
}

module.exports = {
  instructionSets: () => ["baseline"],
  prepare,
  release: ({ id }) => send(RELEASE, id),
  run,
  Threads,
  GpuConnection: native.GpuConnection,
};
