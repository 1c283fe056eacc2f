#include "runtime/workers.h"

#include <unistd.h>

#include <algorithm>
#include <chrono>

#include "runtime/scratch.h"

namespace softbit {

Workers::Workers(int threads, std::function<void(Launch*)> finish) : finish_(std::move(finish)) {
  try {
    for (int i = 0; i < threads; i++) threads_.emplace_back([this] { work(); });
  } catch (...) {
    stop();
    throw;
  }
}

Workers::~Workers() { stop(); }

void Workers::stop() {
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void Workers::start(Launch* launch) {
  {
    const std::lock_guard lock(mutex_);
    (launch->background ? background_ : queue_).push_front(launch);
  }
  wake_.notify_one();
}

std::deque<Launch*>& Workers::nextQueue() {
  // Without a turn now and then, a background launch could not even end under steady load.
  constexpr unsigned kTurns = 16;
  if (background_.empty()) return queue_;
  return queue_.empty() || ++turn_ % kTurns == 0 ? background_ : queue_;
}

void Workers::work() {
  using Clock = std::chrono::steady_clock;
#ifdef __linux__
  // There it applies to this thread alone, so the event loop gets a core as soon as it wants one.
  [[maybe_unused]] const int niceness = nice(5);
#endif
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    std::deque<Launch*>& queue = nextQueue();
    if (queue.empty()) {
      trimScratch();
      wake_.wait(lock);
      continue;
    }
    Launch* launch = queue.front();
    queue.pop_front();
    const size_t begin = launch->taken;
    const size_t end = std::min(launch->items, begin + launch->slice);
    launch->taken = end;
    if (end < launch->items) queue.push_back(launch);
    const bool more = !queue_.empty() || !background_.empty();
    lock.unlock();
    if (more) wake_.notify_one();

    std::string error;
    const auto started = Clock::now();
    try {
      launch->prepared->run(launch->segments, begin, end);
    } catch (const std::exception& exception) {
      error = exception.what();
    }
    const std::chrono::duration<double, std::nano> busy = Clock::now() - started;

    lock.lock();
    launch->busyNanoseconds += busy.count();
    if (!error.empty()) launch->error = error;
    launch->finished += end - begin;
    if (launch->finished == launch->items) {
      lock.unlock();
      finish_(launch);
      lock.lock();
    }
  }
}

}  // namespace softbit
