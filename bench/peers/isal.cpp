// ISA-L's ec_encode_data, which multiplies SIZE rows of LENGTH bytes by a square matrix. To encode,
// its tables are made beforehand. To decode, it inverts the matrix and makes them in each pass.
//
// Usage: isal encode|decode SIZE LENGTH
#include <isa-l/erasure_code.h>

#include <cstdlib>

#include "worker.h"

int main(int, char** argv) {
  const int size = std::stoi(argv[2]), length = std::stoi(argv[3]);
  const auto room = [](int bytes) { return (unsigned char*)std::aligned_alloc(64, bytes); };
  unsigned char *tables = room(32 * size * size), *data = room(size * length),
                *products = room(size * length);
  auto matrix = readFile<unsigned char>("coefficients"), inverse = matrix;
  std::copy_n(readFile<unsigned char>("data").begin(), size * length, data);
  std::vector<unsigned char*> from, to;
  for (int row = 0; row < size; ++row) {
    from.push_back(data + row * length);
    to.push_back(products + row * length);
  }
  ec_init_tables(size, size, matrix.data(), tables);
  const Step encode = [&] { ec_encode_data(length, size, size, tables, &from[0], &to[0]); };
  const Step decode = [&] {
    gf_invert_matrix(std::vector(matrix).data(), inverse.data(), size);
    ec_init_tables(size, size, inverse.data(), tables);
    encode();
  };
  const std::string task = argv[1];
  return serve(PEER_VERSION, {{task, task == "encode" ? encode : decode}},
               [&] { writeOutput(products, size * length); });
}
