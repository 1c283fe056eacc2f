import { elementsOf, formatShape, unravel } from "../../kernels/arrays/ndarray.ts";
import { encoderPlan } from "../../kernels/nonbinary/plan.ts";
import { decodingFields } from "../decoder-fields.ts";
import { refuse, soleOf } from "../errors.ts";
import { defineOperation, type Input, type Operation } from "../operation.ts";
import { decodingParameters } from "./decode.ts";
import { CODE_LIMITS } from "./matrix.ts";
import {
  axesOf,
  codeAssets,
  codeParameters,
  EXAMPLE_CODE,
  infoPositions,
  selectCode,
} from "./select.ts";

function checkInField(symbols: Input, size: number): void {
  const { largest = 0, shape } = symbols;
  if (largest < size) return;
  const index = (elementsOf(symbols) as Float32Array).indexOf(largest);
  const cause = `symbols is ${largest} at ${formatShape(unravel(index, shape))}`;
  refuse("symbols", `${cause}, but an element of GF(${size}) is from 0 to ${size - 1}.`);
}

export const nonbinaryEncode: Operation = defineOperation({
  path: "nonbinary-ldpc/encode",
  summary: "Encode with an LDPC code over GF(2^m)",
  description: `Finds the codeword c with H c = 0 that holds \`symbols\` at the information positions, which
are the earliest that can be. H is your \`parityCheck\`, of any rank, or is generated from \`n\`. Bit b of a
symbol is its coefficient of x^b, and bit 0 comes first. The axes nm and km are n and k times m.`,
  parameters: codeParameters,
  assets: codeAssets,
  ignores: decodingFields(decodingParameters),
  limits: CODE_LIMITS,
  inputs: {
    symbols: {
      kind: "whole",
      shape: ["...", "k"],
      optional: true,
      description: "The information symbols, each below fieldSize.",
    },
    bits: {
      kind: "bits",
      shape: ["...", "km"],
      optional: true,
      description: "In place of symbols: their bits.",
    },
  },
  outputs: {
    codeword: { dtype: "int32", shape: ["...", "n"], description: "The symbols, in column order." },
    codewordBits: {
      dtype: "bits",
      shape: ["...", "nm"],
      optional: true,
      description: "The bits of codeword, in the order of the decoder's llr.",
    },
    infoPositions,
  },
  example: { request: { ...EXAMPLE_CODE, symbols: [1, 3] }, reply: { codeword: [1, 3, 0, 2] } },
  async configure(settings) {
    const { packed, wants } = settings;
    const code = await selectCode(settings);
    const options = { packed, codeword: wants("codeword"), codewordBits: wants("codewordBits") };
    const [ofSymbols, ofBits] = [false, true].map((fromBits) =>
      encoderPlan(code, { ...options, fromBits }),
    );
    const positions = wants("infoPositions") ? code.info.slice() : undefined;
    return {
      sizes: axesOf(code),
      async run({ inputs, items, submit }) {
        const { symbols, bits } = inputs;
        const { data } = inputs[soleOf(["symbols", "bits"], inputs)];
        if (symbols) checkInField(symbols, 1 << code.m);
        const results = await submit({
          plan: bits ? ofBits : ofSymbols,
          items,
          inputs: { message: data },
        });
        return { outputs: { ...results, infoPositions: positions } };
      },
    };
  },
});
