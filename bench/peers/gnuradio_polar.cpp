// GNU Radio's polar encoder and decoders, with no flow graph in the way. Its codewords are in
// bit-reversed order and its LLRs favour 1, and it gets both at no charge.
//
// Usage: gnuradio_polar N LIST_SIZE PAYLOAD
//
// A list of 0 encodes. The output of a decoder is the first PAYLOAD information bits of each frame.

#include <gnuradio/fec/polar_decoder_sc.h>
#include <gnuradio/fec/polar_decoder_sc_list.h>
#include <gnuradio/fec/polar_encoder.h>

#include "worker.h"

template <class T>
std::vector<T> bitReversed(const std::vector<T>& frames, size_t n) {
  std::vector<T> result(frames.size());
  for (size_t at = 0; at < frames.size(); at++) {
    size_t place = 0;
    for (size_t bit = 1; bit < n; bit *= 2) place = 2 * place + bool(at & bit);
    result[at - at % n + place] = frames[at];
  }
  return result;
}

int main(int, char** argv) {
  using namespace gr::fec::code;
  const int n = std::stoi(argv[1]), list = std::stoi(argv[2]), payload = std::stoi(argv[3]);
  const auto positions = readFile<int>("positions");
  const int k = positions.size();
  std::vector<int> frozen;
  for (int at = 0; at < n; at++) {
    if (!std::count(positions.begin(), positions.end(), at)) frozen.push_back(at);
  }
  const std::vector<uint8_t> zeros(n - k);

  if (list == 0) {
    auto bits = readFile<char>("bits");
    std::vector<char> codewords(bits.size() / k * n);
    const auto encoder = polar_encoder::make(n, k, frozen, zeros);
    const auto encode = [&] {
      for (size_t at = 0; at < bits.size() / k; at++)
        encoder->generic_work(&bits[at * k], &codewords[at * n]);
    };
    return serve(PEER_VERSION, {{"encode", encode}},
                 [&] { writeOutput(bitReversed(codewords, n)); });
  }

  auto llr = bitReversed(readFile<float>("llr"), n);
  for (float& value : llr) value = -value;
  const size_t frames = llr.size() / n;
  std::vector<char> bits(frames * payload + k);
  const auto decoder = list == 1 ? polar_decoder_sc::make(n, k, frozen, zeros)
                                 : polar_decoder_sc_list::make(list, n, k, frozen, zeros);
  const auto decode = [&] {
    for (size_t at = 0; at < frames; at++) decoder->generic_work(&llr[at * n], &bits[at * payload]);
  };
  return serve(PEER_VERSION, {{"decode", decode}},
               [&] { writeOutput(bits.data(), frames * payload); });
}
