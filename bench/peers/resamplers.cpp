// The resamplers of GNU Radio, with no flow graph in the way, or with -DLIQUID those of liquid-dsp.
//
// Usage: resamplers UP DOWN WAY...
//
// A way is also the file of its taps: `rational`, with 32 for each of UP phases, or `arbitrary`,
// with 32 for each of 16. For that one liquid-dsp designs its own.
#include <memory>

#include "worker.h"

#ifdef LIQUID
#include <liquid/liquid.h>
#else
#include <gnuradio/block_detail.h>
#include <gnuradio/filter/pfb_arb_resampler.h>
#include <gnuradio/filter/rational_resampler.h>
#endif

// Resamples the input once, and returns the number of outputs.
using Pass = std::function<size_t()>;

constexpr int kTapsPerPhase = 32;

#ifdef LIQUID

const char* const kVersion = LIQUID_VERSION;

Pass rational(int up, int down, Complex* in, size_t length, Complex* out) {
  const auto resampler =
      rresamp_crcf_create(up, down, kTapsPerPhase / 2, readFile<float>("rational").data());
  return [=] {
    rresamp_crcf_reset(resampler);
    rresamp_crcf_execute_block(resampler, in, length / down, out);
    return length / down * up;
  };
}

Pass arbitrary(float rate, Complex* in, size_t length, Complex* out) {
  const auto resampler =
      resamp_crcf_create(rate, kTapsPerPhase / 2, 0.49f * std::min(rate, 1.0f), 110, 256);
  return [=] {
    unsigned outputs;
    resamp_crcf_execute_block(resampler, in, length, out, &outputs);
    return outputs;
  };
}

#else

const char* const kVersion = PEER_VERSION;

Pass rational(int up, int down, Complex* in, size_t length, Complex* out) {
  const auto block =
      gr::filter::rational_resampler_ccf::make(up, down, readFile<float>("rational"));
  block->set_detail(gr::make_block_detail(0, 0));
  return [=] {
    gr_vector_int lengths{int(length) + kTapsPerPhase};
    gr_vector_const_void_star inputs{in - (kTapsPerPhase - 1)};
    gr_vector_void_star outputs{out};
    return block->general_work(length / down * up, lengths, inputs, outputs);
  };
}

Pass arbitrary(float rate, Complex* in, size_t length, Complex* out) {
  const auto kernel = std::make_shared<gr::filter::kernel::pfb_arb_resampler_ccf>(
      rate, readFile<float>("arbitrary"), 16);
  return [=] {
    int read;
    return kernel->filter(out, in - (kTapsPerPhase - 1), length, read);
  };
}

#endif

int main(int argc, char** argv) {
  const int up = std::stoi(argv[1]), down = std::stoi(argv[2]);
  std::vector<Complex> samples = readFile<Complex>("samples");
  const size_t length = samples.size();
  samples.insert(samples.begin(), kTapsPerPhase, 0);
  samples.resize(samples.size() + kTapsPerPhase);
  std::vector<Complex> resampled(length * up / down + 100);
  Complex *const in = samples.data() + kTapsPerPhase, *const out = resampled.data();

  size_t outputs = 0;
  Ways ways;
  for (const std::string way : std::vector(argv + 3, argv + argc)) {
    const Pass pass = way == "rational" ? rational(up, down, in, length, out)
                                        : arbitrary(double(up) / down, in, length, out);
    ways[way] = [pass, &outputs] { outputs = pass(); };
  }
  return serve(kVersion, ways, [&] { writeOutput(out, outputs); });
}
