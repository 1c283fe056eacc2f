// The decoder's fixed point, for the CPU and the GPU alike.

enum {
  // A block's typical magnitude becomes this many steps.
  TYPICAL_STEPS = 32,
  CHANNEL_LIMIT = 511,
  EXTRINSIC_LIMIT = 1023,
  // Three steps join any two states, so no metric falls further behind than this.
  UNREACHABLE = 3 * (2 * CHANNEL_LIMIT + EXTRINSIC_LIMIT),
  // Normalised this often, a forward and a backward metric add up to less than 5 UNREACHABLE, which
  // fits 16 bits.
  STRETCH = 8,
  // Without a CRC a block stops once both decoders agree, and no posterior is weaker than this.
  STOP_MARGIN = 32,
};
