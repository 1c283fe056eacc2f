/** Every `state`: one that the server gave, damaged, in the next request of its stream. */
import { OPERATIONS } from "../../../handlers/index.ts";
import type { Operation } from "../../../handlers/operation.ts";
import { sendJson } from "../client.ts";
import { withArrays } from "../mutate/arrays.ts";
import { mutateEnvelope } from "../mutate/envelope.ts";
import type { Fields } from "../mutate/json.ts";
import type { Target, Trial } from "../target.ts";
import { walk } from "./operations.ts";

const CHUNKS = 24;
/** A longer one costs more time than it adds paths. */
const LONGEST_STATE = 100_000;

/** What makes an example the first chunk of a stream, beside asking for its state. */
const OPENINGS: Readonly<Record<string, Fields>> = {
  "convolutional/decode": { termination: "none" },
  "convolutional/encode": { termination: "none" },
  "rlnc/decode": { packets: [[1, 2, 28, 2, 1]] },
};

async function stateAfter(trial: Trial, { path }: Operation, fields: Fields): Promise<string> {
  const { json } = await sendJson(trial, path, fields);
  const state = (json.state ?? json.results?.[0]?.state ?? "") as string;
  return state.length <= LONGEST_STATE ? state : "";
}

async function runStream(trial: Trial, operation: Operation): Promise<void> {
  const { dice } = trial;
  const { path, example, parameters } = operation;
  const ends = "last" in parameters;
  const outputs = Object.keys(operation.outputs).filter((name, at) => at === 0 || name === "state");
  const opened = { outputs, format: undefined, ...(ends && { last: false }) };
  const plain = { ...example.request, ...OPENINGS[path], ...opened };
  const varied = { ...(await walk(trial, operation, plain, dice.below(8))), ...opened };
  let state = await stateAfter(trial, operation, varied);
  const fields = state ? varied : plain;
  state ||= await stateAfter(trial, operation, plain);
  if (!state) throw new Error(`The example of ${path} opens no stream.`);

  for (let left = CHUNKS; left > 0; left--) {
    const chunk = dice.chance(0.2) ? await withArrays(dice, operation, fields, []) : fields;
    const last = ends ? dice.chance(0.2) : undefined;
    const sent = dice.chance(0.8) ? mutateEnvelope(dice, state) : state;
    const next = await stateAfter(trial, operation, { ...chunk, last, state: sent });
    if (next && dice.chance(0.3)) state = next;
  }
}

export const STATE_TARGETS: readonly Target[] = OPERATIONS.filter(({ state }) => state).map(
  (operation) => ({ name: `state ${operation.path}`, run: (trial) => runStream(trial, operation) }),
);
