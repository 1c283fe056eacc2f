// GNU Radio's pfb_clock_sync at 2 samples a symbol. Each pass calls a new block's work function on
// all the samples, with no flow graph running.
//
// Usage: gnuradio_clock_sync PHASES BANDWIDTH

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/digital/pfb_clock_sync_ccf.h>

#include "worker.h"

int main(int, char** argv) {
  const auto taps = readFile<float>("taps");
  auto samples = readFile<Complex>("samples");
  const int length = samples.size();
  // The block trusts the scheduler for its input, and a clock that runs slow reads further.
  samples.resize(2 * length);
  std::vector<Complex> symbols(length / 2);

  gr::block_sptr sync;
  const auto reset = [&] {
    sync = gr::digital::pfb_clock_sync_ccf::make(2, std::stof(argv[2]), taps, std::stoi(argv[1]));
    // It asks its buffers for tags, so it needs some.
    const auto detail = gr::make_block_detail(1, 1);
    const auto buffer = [&] { return gr::make_buffer(8192, sizeof(Complex), 1, 1, sync, sync); };
    detail->set_input(0, gr::buffer_add_reader(buffer(), 0, sync));
    detail->set_output(0, buffer());
    sync->set_detail(detail);
  };
  const auto track = [&] {
    gr_vector_int available{length};
    gr_vector_const_void_star inputs{samples.data()};
    gr_vector_void_star outputs{symbols.data()};
    // A new block's first call may only take up its taps.
    for (int made = 0; made == 0;)
      made = sync->general_work(length / 2, available, inputs, outputs);
  };
  return serve(
      PEER_VERSION, {{"pfb", track}}, [&] { writeOutput(symbols); }, reset);
}
