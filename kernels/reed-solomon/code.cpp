#include "code.h"

namespace softbit::SOFTBIT_ISA {

ReedSolomonCode::ReedSolomonCode(const Settings& settings)
    : n(settings.integer("n", 2, kMostWordBytes)),
      parity(settings.integer("parity", 1, n - 1)),
      depth(settings.integer("depth", 1, kMostDepth)),
      firstRoot(settings.integer("firstRoot", 0, 254)),
      rootStep(settings.integer("rootStep", 1, 254)),
      field(8, settings.integer("polynomial", 0x100, 0x1ff)),
      multipliers(field) {
  require(rootStep % 3 && rootStep % 5 && rootStep % 17, "beta generates the field");
  const auto elements = settings.bytes("elements");
  require(elements.size() == 256, "every byte stands for an element");
  for (int byte = 0; byte < 256; byte++) {
    byteMultipliers[byte] = multipliers[elements[byte]];
    byteOf[elements[byte]] = byte;
  }
}

uint8_t ReedSolomonCode::beta(int exponent) const {
  return field.power(exponent * rootStep % 255 + 255);
}

}  // namespace softbit::SOFTBIT_ISA
