// GNU Radio's cc_encoder and cc_decoder on terminated frames of the code 171, 133, with no flow
// graph in the way. To the decoder 0 is a certain 0, and 255 a certain 1.
//
// Usage: gnuradio_convolutional encode|decode BITS

#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>

#include "worker.h"

template <class Coder>
int serveFrames(Coder coder, size_t from, size_t to) {
  auto input = readFile<char>("input");
  const size_t frames = input.size() / from;
  std::vector<char> output(frames * to);
  const auto work = [&] {
    for (size_t at = 0; at < frames; at++) coder->generic_work(&input[at * from], &output[at * to]);
  };
  return serve(PEER_VERSION, {{"cc", work}}, [&] { writeOutput(output); });
}

int main(int, char** argv) {
  using namespace gr::fec::code;
  const size_t bits = std::stoul(argv[2]), length = 2 * (bits + 6);
  if (std::string(argv[1]) == "encode") {
    return serveFrames(cc_encoder::make(bits, 7, 2, {79, 109}, 0, CC_TERMINATED), bits, length);
  }
  return serveFrames(cc_decoder::make(bits, 7, 2, {79, 109}, 0, -1, CC_TERMINATED), length, bits);
}
