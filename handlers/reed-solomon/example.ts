/** "HELLO WORLD" in a QR code of version 1-M. */
const data = [32, 91, 11, 120, 209, 114, 220, 77, 67, 64, 236, 17, 236, 17, 236, 17];

export const EXAMPLE = {
  code: { n: 26, k: 16 },
  data,
  codeword: [...data, 196, 35, 39, 119, 235, 215, 231, 226, 93, 23],
};
