// Benchmark worker for the IT++ turbo codec, set up as LTE's. A codeword has a bit of each stream
// in turn. The lines that it answers are:
//
//   encode K                           bits.u8 to codewords.u8, and the interleaver to order.i32
//   decode K METRIC ITERATIONS STOPS   llr.f32 to bits.u8; STOPS is 1 for IT++'s adaptive stop

#include <itpp/comm/turbo.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <vector>

namespace {

// Only LOGMAX uses it.
constexpr double kExtrinsicScale = 0.75;

template <class T>
std::vector<T> readAll(const char* path) {
  std::vector<T> values(std::filesystem::file_size(path) / sizeof(T));
  std::ifstream(path, std::ios::binary).read((char*)values.data(), values.size() * sizeof(T));
  return values;
}

void writeBits(const char* path, const itpp::bvec& bits) {
  std::ofstream file(path, std::ios::binary);
  for (int i = 0; i < bits.size(); i++) file.put(bits[i].value());
}

}  // namespace

int main() {
  const itpp::ivec generators = "11 13";  // 13 and 15 in octal.
  std::string command;
  double seconds = 0;
  do {
    std::cout << R"({"seconds": )" << seconds << R"(, "version": ")" PEER_VERSION "\"}"
              << std::endl;
    int size = 0, iterations = 1, stops = 0;
    std::string metric = "LOGMAX";
    if (!(std::cin >> command >> size)) break;
    if (command == "decode") std::cin >> metric >> iterations >> stops;
    const itpp::ivec order = itpp::lte_turbo_interleaver_sequence(size);
    itpp::Turbo_Codec codec;
    codec.set_parameters(generators, generators, 4, order, iterations, metric, kExtrinsicScale,
                         stops);
    codec.set_scaling_factor(1);
    itpp::bvec out;
    if (command == "encode") {
      const auto bytes = readAll<uint8_t>("bits.u8");
      itpp::bvec bits(bytes.size());
      for (int i = 0; i < bits.size(); i++) bits[i] = bytes[i];
      const auto start = std::chrono::steady_clock::now();
      codec.encode(bits, out);
      seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
      std::ofstream("order.i32", std::ios::binary).write((const char*)order._data(), 4 * size);
    } else {
      const auto values = readAll<float>("llr.f32");
      itpp::vec llr(values.size());
      for (int i = 0; i < llr.size(); i++) llr[i] = values[i];
      const auto start = std::chrono::steady_clock::now();
      codec.decode(llr, out);
      seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    }
    writeBits(command == "encode" ? "codewords.u8" : "bits.u8", out);
  } while (std::cin);
}
