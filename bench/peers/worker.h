// What the compiled peers share. worker.ts describes the protocol.
#pragma once

#include <algorithm>
#include <chrono>
#include <complex>
#include <fstream>
#include <functional>
#include <iostream>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

using Complex = std::complex<float>;
using Step = std::function<void()>;
using Ways = std::map<std::string, Step>;

template <class T, class Values = std::vector<T>>
Values readFile(const std::string& name) {
  std::ifstream file(name, std::ios::binary | std::ios::ate);
  if (!file) throw std::runtime_error("cannot read " + name);
  Values values(file.tellg() / sizeof(T));
  file.seekg(0).read(reinterpret_cast<char*>(values.data()), values.size() * sizeof(T));
  return values;
}

template <class T>
void writeOutput(const T* values, size_t count) {
  std::ofstream file("output", std::ios::binary);
  if (!file.write(reinterpret_cast<const char*>(values), count * sizeof(T)).flush()) {
    throw std::runtime_error("cannot write the output");
  }
}

template <class Values>
void writeOutput(const Values& values) {
  writeOutput(values.data(), values.size());
}

// Only the ways are timed. `save` writes the output, and `reset` comes before each pass.
inline int serve(
    const std::string& version, const Ways& ways, Step save, Step reset = [] {}) {
  using Clock = std::chrono::steady_clock;
  const auto since = [](Clock::time_point start) {
    return std::chrono::duration<double>(Clock::now() - start).count();
  };
  std::string names;
  for (const auto& [name, pass] : ways) names += (names.empty() ? "\"" : ", \"") + name + '"';
  for (double median = 0;;) {
    std::cout << R"({"version": ")" << version << R"(", "ways": [)" << names << R"(], "seconds": )"
              << median << "}" << std::endl;
    std::string way;
    if (!(std::cin >> way)) return 0;
    if (way == "save") {
      save();
      continue;
    }
    double seconds = 0;
    std::cin >> seconds;
    const Step& pass = ways.at(way);
    std::vector<double> times;
    for (const auto first = Clock::now(); times.empty() || since(first) < seconds;) {
      reset();
      const auto start = Clock::now();
      pass();
      times.push_back(since(start));
    }
    std::sort(times.begin(), times.end());
    median = times[(times.size() - 1) / 2];
  }
}
