import { deepStrictEqual as equal, rejects } from "node:assert";
import { test } from "node:test";
import { complex, shaped } from "softbit-client";
import { client, GRAPH, noise } from "./support.ts";

test("chunks that are sent without waiting keep their order", async () => {
  const pairs = noise(6000);
  const stream = client.frontend.resampleStream({ up: 3, down: 5 });
  const chunks = [0, 2000, 4000].map((at) => complex(pairs.subarray(at, at + 2000)));
  const replies = await Promise.all(chunks.map((chunk) => stream.send(chunk)));
  const { samples } = await client.frontend.resample(complex(pairs), { up: 3, down: 5 });
  equal(
    replies.flatMap((reply) => [...reply.samples]),
    [...samples],
  );
});

test("a stream outlives a refusal and its object, and leaves no gap", async () => {
  const [llr, code] = [noise(9000), "ccsds" as const];
  const stream = client.convolutional.decodeStream({ code });
  const first = await stream.send(llr.subarray(0, 5000));
  const doomed = [stream.send([Number.NaN, 1]), stream.send([1, 1])];
  await Promise.all(doomed.map((sent) => rejects(sent, /NaN/)));
  const second = await stream.send(llr.subarray(5000, 6000));
  const resumed = client.convolutional.decodeStream({ code, state: stream.state as string });
  const rest = await resumed.send(llr.subarray(6000), { last: true });
  const whole = await client.convolutional.decode(llr, { code });
  equal([...first.bits, ...second.bits, ...rest.bits], [...whole.bits]);
  equal(resumed.state, undefined);
});

test("HARQ adds up transmissions", async () => {
  const [bits, block] = [
    Uint8Array.from(noise(400), (value) => Number(value > 0)),
    { baseGraph: 2, k: 400 } as const,
  ];
  const harq = client.nr.ldpc.decodeStream(block);
  const transmit = async (rv: 0 | 2) => {
    const { codeword } = await client.nr.ldpc.encode(bits, { ...block, e: 360, rv });
    return harq.send(
      Float32Array.from(codeword, (bit) => 4 - 8 * bit),
      { rv },
    );
  };
  equal((await transmit(0)).failed, 1);
  equal((await transmit(2)).bits, bits);
});

test("each utterance keeps its own state", async () => {
  const scores = [noise(30, 2), noise(17, 2)];
  const rows = (start: number, end?: number) =>
    scores.map((each) => shaped(each.subarray(start, end), [-1, 2]));
  const stream = client.wfst.decodeStream({ graph: GRAPH });
  await stream.send(rows(0, 20));
  const replies = [
    await stream.send(rows(20), { last: true }),
    await client.wfst.decode(scores, { graph: GRAPH }),
  ];
  const [got, wanted] = replies.map(({ results }) => results.map(({ wordIds }) => wordIds));
  equal(got, wanted);
});
