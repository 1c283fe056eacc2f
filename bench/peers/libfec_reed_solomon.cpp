// Every routine that libfec has for a Reed-Solomon code. It works in place, on a fresh copy of
// `words`, which is not timed. The output is the words with their parity, or their data corrected.
//
// Usage: libfec_reed_solomon encode|decode N PARITY POLYNOMIAL FIRST_ROOT ROOT_STEP DUAL
extern "C" {
#include <fec.h>
}

#include "worker.h"

int main(int, char** argv) {
  using Byte = unsigned char;
  const auto number = [&](int at) { return std::stoi(argv[at]); };
  const int n = number(2), k = n - number(3), pad = 255 - n;
  const bool encodes = std::string(argv[1]) == "encode";
  void* const code = init_rs_char(8, number(4), number(5), number(6), n - k, pad);
  const auto given = readFile<Byte>("words");
  auto words = given;

  const auto each = [&](auto encode, auto decode) -> Step {
    return [&, encode, decode] {
      for (Byte* word = words.data(); word != words.data() + words.size(); word += n) {
        encodes ? encode(word, word + k, pad) : (void)decode(word, nullptr, 0, pad);
      }
    };
  };
  Ways ways;
  if (number(7)) {
    ways["rs_ccsds"] = each(encode_rs_ccsds, decode_rs_ccsds);
  } else {
    ways["rs_char"] =
        each([&](Byte* data, Byte* parity, int) { encode_rs_char(code, data, parity); },
             [&](Byte* word, int* erased, int count, int) {
               return decode_rs_char(code, word, erased, count);
             });
    if (n - k == 32 && number(4) == 0x187) ways["rs_8"] = each(encode_rs_8, decode_rs_8);
  }
  const Step save = [&] {
    std::vector<Byte> output;
    for (auto word = words.begin(); word != words.end(); word += n) {
      output.insert(output.end(), word, word + (encodes ? n : k));
    }
    writeOutput(output);
  };
  return serve("1.0", ways, save, [&] { words = given; });
}
