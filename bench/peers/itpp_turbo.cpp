// IT++'s turbo codec, set up as LTE's. It has no rate matching: a codeword is a bit of each stream
// in turn. Its fastest decoder is max-log-MAP, here with our factor on the extrinsic LLRs.
//
// Usage: itpp_turbo encode K, or itpp_turbo decode K ITERATIONS STOPS_EARLY
//
// `save` also writes the interleaver, to the file `order`.

#include <itpp/comm/turbo.h>

#include "worker.h"

int main(int, char** argv) {
  const bool decodes = argv[1] == std::string("decode");
  const int size = std::stoi(argv[2]);
  const itpp::ivec generators = "11 13";  // 13 and 15 in octal.
  const itpp::ivec order = itpp::lte_turbo_interleaver_sequence(size);
  itpp::Turbo_Codec codec;
  codec.set_parameters(generators, generators, 4, order, decodes ? std::stoi(argv[3]) : 1, "LOGMAX",
                       0.75, decodes && std::stoi(argv[4]));
  codec.set_scaling_factor(1);
  itpp::vec llr;
  itpp::bvec bits, out;
  if (decodes) {
    const auto values = readFile<float>("input");
    llr.set_size(values.size());
    std::copy(values.begin(), values.end(), llr._data());
  } else {
    const auto values = readFile<char>("input");
    bits.set_size(values.size());
    std::copy(values.begin(), values.end(), bits._data());
  }
  const auto pass = [&] { decodes ? codec.decode(llr, out) : codec.encode(bits, out); };
  return serve(PEER_VERSION, {{argv[1], pass}}, [&] {
    std::ofstream("order", std::ios::binary).write((const char*)order._data(), size * sizeof(int));
    writeOutput(out._data(), out.size());
  });
}
