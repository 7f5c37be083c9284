#include "workers/loop/worker_loop.h"

#include <chrono>
#include <future>
#include <utility>

#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

using namespace std::chrono_literals;

constexpr auto longest_chunk = 20ms;

Reply perform_and_listen(Channel& channel, const Work& work, const Evaluate& evaluate,
                         const std::function<void()>& abandon) {
  auto reply = std::async(std::launch::async, [&] { return perform(work, evaluate); });
  while (reply.wait_for(200ms) != std::future_status::ready) {
    if (channel.receive(0, 0)) abandon();
  }
  return reply.get();
}

}  // namespace

Reply attempt(const std::function<void()>& step) try {
  step();
  return {};
} catch (const ObjectiveError& error) {
  return {.fault = Reply::Fault::objective, .message = error.what()};
} catch (const std::exception& error) {
  return {.fault = Reply::Fault::other, .message = error.what()};
}

Reply perform(const Work& work, const Evaluate& evaluate) {
  std::vector<Result> results;
  results.reserve(work.tasks.size());
  Reply reply = attempt([&] {
    const auto begin = std::chrono::steady_clock::now();
    auto last = begin;
    for (const Task& task : work.tasks) {
      std::optional<Outcome> outcome = evaluate(task);
      if (!outcome) break;
      const auto now = std::chrono::steady_clock::now();
      const std::chrono::duration<double> seconds = now - std::exchange(last, now);
      results.push_back({task.id, std::move(*outcome), seconds.count()});
      if (now - begin > longest_chunk) break;
    }
  });
  reply.results = std::move(results);
  return reply;
}

void announce(Channel& channel, const Work& work) {
  if (work.may_be_slow()) channel.send(0, Begun{work.tasks.at(0).id});
}

void serve(Channel& channel, const Evaluate& evaluate, const std::function<void()>& abandon) {
  for (double typical_seconds = 0;;) {
    const Message message = channel.await(typical_seconds).message;
    const Work* work = std::get_if<Work>(&message);
    if (work == nullptr) return;
    typical_seconds = work->typical_seconds;
    announce(channel, *work);
    channel.send(0, abandon && work->may_be_slow()
                        ? perform_and_listen(channel, *work, evaluate, abandon)
                        : perform(*work, evaluate));
  }
}

}  // namespace hjmad
