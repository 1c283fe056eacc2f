// GNU Radio's chunks_to_symbols, with no flow graph running. It gets a byte for each symbol at no
// charge.

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/digital/chunks_to_symbols.h>

#include "worker.h"

int main() {
  const auto labels = readFile<uint8_t>("labels");
  std::vector<Complex> symbols(labels.size());
  const auto block = gr::digital::chunks_to_symbols_bc::make(readFile<Complex>("points"));
  // It asks its input buffer for tags, so it needs one.
  const auto detail = gr::make_block_detail(1, 0);
  detail->set_input(0,
                    gr::buffer_add_reader(gr::make_buffer(8192, 1, 1, 1, block, block), 0, block));
  block->set_detail(detail);
  const auto map = [&] {
    gr_vector_const_void_star inputs{labels.data()};
    gr_vector_void_star outputs{symbols.data()};
    block->work(labels.size(), inputs, outputs);
  };
  return serve(PEER_VERSION, {{"table", map}}, [&] { writeOutput(symbols); });
}
