// liquid-dsp's firpfbch_crcf, which leaves the channels interleaved. The output is channel 1.
//
// Usage: liquid_channelizer CHANNELS

#include "worker.h"

// After <complex>, from which it takes its complex type.
#include <liquid/liquid.h>

int main(int, char** argv) {
  const size_t channels = std::stoul(argv[1]);
  auto samples = readFile<Complex>("samples");
  auto taps = readFile<float>("taps");
  std::vector<Complex> results(samples.size());
  const auto bank =
      firpfbch_crcf_create(LIQUID_ANALYZER, channels, taps.size() / channels, taps.data());
  const auto split = [&] {
    firpfbch_crcf_reset(bank);
    for (size_t at = 0; at < samples.size(); at += channels) {
      firpfbch_crcf_analyzer_execute(bank, &samples[at], &results[at]);
    }
  };
  return serve(liquid_libversion(), {{"firpfbch", split}}, [&] {
    std::vector<Complex> channel;
    for (size_t at = 1; at < results.size(); at += channels) channel.push_back(results[at]);
    writeOutput(channel);
  });
}
