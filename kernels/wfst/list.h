// A list whose room is made ahead of a loop, so that the loop can write past its end.
#pragma once

#include <algorithm>
#include <memory>

namespace softbit::SOFTBIT_ISA::wfst {

template <class T>
class List {
 public:
  size_t size = 0;

  // The room is not cleared.
  T* roomFor(size_t more) {
    if (size + more > room_) grow(2 * (size + more));
    return end();
  }
  void add(const T& value) { *roomFor(1) = value, size++; }
  T& operator[](size_t index) { return begin()[index]; }
  T* begin() { return store_.get(); }
  T* end() { return store_.get() + size; }

 private:
  static constexpr size_t kLeastRoom = 256;

  [[gnu::noinline]] void grow(size_t room) {
    room = std::max(room, kLeastRoom);
    std::unique_ptr<T[]> larger(new T[room]);
    std::copy(begin(), end(), larger.get());
    store_ = std::move(larger);
    room_ = room;
  }

  std::unique_ptr<T[]> store_;
  size_t room_ = 0;
};

}  // namespace softbit::SOFTBIT_ISA::wfst
