#pragma once

#include <type_traits>

namespace softbit::SOFTBIT_ISA {

template <class T>
constexpr T roundUp(T count, std::type_identity_t<T> unit) {
  return (count + unit - 1) / unit * unit;
}

}  // namespace softbit::SOFTBIT_ISA
