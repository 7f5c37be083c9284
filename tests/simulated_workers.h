#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <utility>

#include "hjmad/coordinator/workers.h"

namespace hjmad {

/// Workers on a simulated clock, which jumps to the next answer instead of waiting for it.
class SimulatedWorkers : public Workers {
 public:
  /// `evaluate` says what a task gives, and how long that takes.
  SimulatedWorkers(int size, std::function<Result(const Task&)> evaluate)
      : size_(size), evaluate_(std::move(evaluate)) {}

  int size() const override { return size_; }
  double now() const override { return now_; }

  void send(int worker, const Work& work) override {
    Reply reply;
    double done = now();
    for (const Task& task : work.tasks) done += reply.results.emplace_back(evaluate_(task)).seconds;
    answers_.emplace(done, Answer{worker, std::move(reply)});
  }

  std::optional<Answer> receive(double timeout) override {
    const double wait = answers_.empty() ? infinity : answers_.begin()->first - now();
    now_ += std::clamp(wait, 0.0, timeout);
    if (wait > timeout) return std::nullopt;
    return std::move(answers_.extract(answers_.begin()).mapped());
  }

 private:
  int size_;
  std::function<Result(const Task&)> evaluate_;
  double now_ = 0;
  std::multimap<double, Answer> answers_;
};

}  // namespace hjmad
