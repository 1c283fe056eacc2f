/** The operations' example: the letters "Sb" and their CRC. */
import { exampleLlr } from "../nr/examples.ts";

const SENT = {
  parameters: { k: 40, crc: "24a" },
  bits: Array.from("0101001101100010000001001010000011001001", Number),
  codeword: Array.from(
    "001001100100100001110010001101100011010000011100010100001001011011001000100111100001101001111011",
    Number,
  ),
};

export const EXAMPLE = { ...SENT, llr: exampleLlr(SENT) };
