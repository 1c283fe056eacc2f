// What steps.h needs, for a work item that holds one window.

typedef int Metric;

FUNCTION Metric larger(Metric a, Metric b) { return max(a, b); }

// A tile is the blocks whose windows fill LANES lanes, and its arrays are [step, lane]. This is
// where a block's bit lies in an array of all the tiles.
FUNCTION int wordOf(int block, int bit, int windows, int steps) {
  const int lane = block * windows + bit / steps;
  return (lane / LANES * steps + bit % steps) * LANES + lane % LANES;
}
