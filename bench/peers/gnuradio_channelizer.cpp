// GNU Radio's pfb_channelizer_ccf, with no flow graph in the way. The block takes a stream for each
// branch, and dealing the samples out to those is not timed. The output is channel 1.
//
// Usage: gnuradio_channelizer CHANNELS

#include <gnuradio/block_detail.h>
#include <gnuradio/filter/pfb_channelizer_ccf.h>

#include "worker.h"

int main(int, char** argv) {
  const size_t channels = std::stoul(argv[1]);
  const auto samples = readFile<Complex>("samples");
  const size_t outputs = samples.size() / channels;
  const auto block = gr::filter::pfb_channelizer_ccf::make(channels, readFile<float>("taps"), 1);
  block->set_detail(gr::make_block_detail(0, 0));

  const size_t held = block->history() - 1;
  // An odd number of cache lines apart, so that the streams do not evict each other.
  const size_t pitch = (held + outputs) / 16 * 16 + 24;
  std::vector<Complex> branches(channels * pitch), results(channels * pitch);
  for (size_t n = 0; n < channels * outputs; n++)
    branches[n % channels * pitch + held + n / channels] = samples[n];
  gr_vector_int available(channels, held + outputs);
  gr_vector_const_void_star from;
  gr_vector_void_star to;
  for (size_t k = 0; k < channels; k++) {
    from.push_back(&branches[k * pitch]);
    to.push_back(&results[k * pitch]);
  }
  const auto work = [&] { block->general_work(outputs, available, from, to); };
  // The first call only takes note of the taps.
  work();
  return serve(PEER_VERSION, {{"pfb", work}}, [&] { writeOutput(&results[pitch], outputs); });
}
