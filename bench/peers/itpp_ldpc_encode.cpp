// IT++'s encoder for block LDPC codes, from a base matrix of shifts in which -1 is an empty block.
//
// Usage: itpp_ldpc_encode ROWS LIFTING_SIZE

#include <itpp/comm/ldpc.h>

#include "worker.h"

int main(int, char** argv) {
  const auto shifts = readFile<int>("shifts");
  const int rows = std::stoi(argv[1]);
  const itpp::imat base(shifts.data(), rows, shifts.size() / rows, true);
  const itpp::BLDPC_Parity parity(base, std::stoi(argv[2]));
  itpp::BLDPC_Generator generator(&parity);
  const int k = parity.get_nvar() - parity.get_ncheck();
  const auto bits = readFile<char>("bits");
  std::vector<itpp::bvec> in(bits.size() / k, itpp::bvec(k)), out(in.size());
  for (size_t at = 0; at < bits.size(); at++) in[at / k][at % k] = bits[at];
  const auto encode = [&] {
    for (size_t frame = 0; frame < in.size(); frame++) generator.encode(in[frame], out[frame]);
  };
  return serve(PEER_VERSION, {{"block", encode}}, [&] {
    std::vector<char> codewords;
    for (const itpp::bvec& frame : out) {
      for (int at = 0; at < frame.size(); at++) codewords.push_back(frame[at].value());
    }
    writeOutput(codewords);
  });
}
