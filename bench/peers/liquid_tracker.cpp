// liquid-dsp's symtrack on BPSK: gain control, matched filter, timing and carrier loops.
//
// Usage: liquid_tracker SAMPLES_PER_SYMBOL ROLL_OFF

#include "worker.h"

// After <complex>, from which it takes its complex type.
#include <liquid/liquid.h>

constexpr int kHalfSpan = 7;

int main(int, char** argv) {
  auto samples = readFile<Complex>("samples");
  std::vector<Complex> symbols(samples.size());
  unsigned count = 0;
  symtrack_cccf tracker = nullptr;
  const auto reset = [&] {
    if (tracker) symtrack_cccf_destroy(tracker);
    tracker = symtrack_cccf_create(LIQUID_FIRFILT_RRC, std::stoi(argv[1]), kHalfSpan,
                                   std::stof(argv[2]), LIQUID_MODEM_BPSK);
    // There is no echo, and we have no equaliser either.
    symtrack_cccf_set_eq_off(tracker);
  };
  const auto track = [&] {
    symtrack_cccf_execute_block(tracker, samples.data(), samples.size(), symbols.data(), &count);
  };
  const auto save = [&] { writeOutput(symbols.data(), count); };
  return serve(liquid_libversion(), {{"symtrack", track}}, save, reset);
}
