// Runs the jobs on standard input with a package's addon, and writes their outputs.
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { deserialize, serialize } from "node:v8";

const { addon, runNow } = await import(join(process.argv[2], "dist/kernels/runtime/addon.js"));
const jobs = deserialize(await buffer(process.stdin));
const outputs = jobs.map((job) => runNow(job));
process.stdout.write(serialize({ sets: addon().instructionSets(), outputs }));
