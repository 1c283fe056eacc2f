/** Every code, with a point of each channel at which some of its frames fail. */
export const LINKS = [
  { operation: "ldpc", parameters: { code: "wifi-648-324" }, ebN0Db: 1.3, flipProbability: 0.08 },
  { operation: "ldpc-hard", parameters: { code: "pgab-1296-649" }, ebN0Db: 5 },
  {
    operation: "nr/ldpc",
    parameters: { baseGraph: 2, k: 203, e: 402, crc: "16", modulationOrder: 2 },
    ebN0Db: 1.6,
    flipProbability: 0.08,
  },
  {
    operation: "nr/transport-block",
    parameters: {
      size: 3904,
      targetRate: 0.2,
      modulationOrder: 2,
      g: 12_002,
      rnti: 7,
      scramblingId: 9,
    },
    ebN0Db: 0.5,
    flipProbability: 0.15,
  },
  {
    operation: "dvbs2",
    parameters: { code: "dvbs2-short-1/2" },
    ebN0Db: 0.9,
    flipProbability: 0.11,
  },
  {
    operation: "turbo",
    parameters: { k: 203, e: 402, crc: "24b" },
    ebN0Db: 2,
    flipProbability: 0.08,
  },
  {
    operation: "nonbinary-ldpc",
    parameters: { fieldSize: 8, n: 102 },
    ebN0Db: 1.3,
    flipProbability: 0.08,
  },
  {
    operation: "polar",
    parameters: { n: 128, k: 64, crc: "11", algorithm: "scl" },
    ebN0Db: 1,
    flipProbability: 0.1,
  },
  {
    operation: "nr/polar",
    parameters: { link: "uci", k: 43, e: 150 },
    ebN0Db: 1,
    flipProbability: 0.14,
  },
  {
    operation: "convolutional",
    parameters: { code: "lte", k: 43 },
    ebN0Db: 0,
    flipProbability: 0.15,
  },
  { operation: "convolutional", parameters: { k: 300_000 }, ebN0Db: 4.5, flipProbability: 0.015 },
  { operation: "reed-solomon", parameters: { code: "ccsds-255-223", depth: 2 }, ebN0Db: 5.5 },
  { operation: "scppm", parameters: { length: 512 }, ebN0Db: 2 },
];
