import { unzipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { formatFloat, writeFloat } from "../../api/formats/floats.ts";
import { readNpy } from "../../api/formats/npy.ts";
import { readNpz, writeNpz } from "../../api/formats/npz.ts";
import { Budget } from "../../handlers/file-limits.ts";
import { elementsOf, ndArray } from "../../kernels/arrays/ndarray.ts";
import { Random } from "../support/channel.ts";
import { useServer } from "../support/server.ts";

test("a float is written into bytes as toPrecision spells it", () => {
  const random = new Random(1);
  const nearPowers = Array.from({ length: 16 * 9 }, (_, at) => {
    return 10 ** (Math.floor(at / 9) - 6) * (1 + ((at % 9) - 4) * 2 ** -24);
  });
  const spread = Array.from({ length: 200_000 }, (_, at) => {
    return (random.below(2 ** 25) - 2 ** 24) * 2 ** ((at % 48) - 44);
  });
  const special = [0, -0, 0.1, 0.5, 1200, 1234567.5, 1e-45, 3e38, Infinity, -Infinity, Number.NaN];
  const bytes = Buffer.alloc(32);
  const differing = Float32Array.from([...special, ...nearPowers, ...spread]).filter(
    (value) => bytes.toString("latin1", 1, writeFloat(bytes, 1, value)) !== formatFloat(value),
  );
  expect([...differing]).toEqual([]);
});

test.each([0, 3, 65_540])("fflate and we read a .npz of %i members", (count) => {
  const members = Array.from({ length: count }, (_, at) => [`é${at}`, ndArray(Int32Array.of(at))]);
  const file = writeNpz(members);
  expect(Object.keys(unzipSync(file))).toEqual(members.map(([name]) => `${name}.npy`));
  if (count > 0) {
    const last = readNpz(file, new Budget()).get(`é${count - 1}`);
    expect([...elementsOf(last)]).toEqual([count - 1]);
  }
});

describe("large replies, whose memory is used again", () => {
  const server = useServer();
  const bitsOf = (seed) => new Random(seed).bits(600_000);
  const symbols = {
    raw: (body) => elementsOf({ dtype: "complex64", data: new Uint8Array(body) }),
    npy: (body) => elementsOf(readNpy(new Uint8Array(body), "reply")),
    npz: (body) => elementsOf(readNpz(new Uint8Array(body)).get("symbols")),
    json: ({ symbols }) => symbols.re.flatMap((re, at) => [re, symbols.im[at]]),
  };

  test.each(Object.keys(symbols))(
    "callers who overlap each get their own, as %s",
    async (format) => {
      const query = { modulation: "qpsk", dtype: "uint8", format };
      const client = async (first) => {
        for (let seed = first; seed < first + 2; seed++) {
          const bits = bitsOf(seed);
          const { body } = await server.raw("modem/modulate", bits, query).expect(200);
          const signs = Uint8Array.from(symbols[format](body), (value) => value < 0);
          expect(Buffer.compare(signs, bits), `seed ${seed}`).toBe(0);
        }
      };
      await Promise.all([10, 20, 30].map(client));
    },
  );
});
