#include "hjmad/problem/response.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <mutex>
#include <numeric>
#include <utility>

namespace hjmad {

struct Observations::Content {
  std::shared_ptr<const std::vector<std::size_t>> lengths;
  std::mutex mutex;  ///< Guards `read`.
  std::function<Values()> read;
};

Observations::Observations(const std::vector<std::vector<double>>& series) {
  std::vector<std::size_t> lengths;
  std::vector<double> joined;
  for (const std::vector<double>& one : series) {
    lengths.push_back(one.size());
    joined.insert(joined.end(), one.begin(), one.end());
  }
  *this = of(std::move(lengths), std::move(joined));
}

Observations::Observations(std::vector<std::size_t> lengths, std::function<Values()> read) {
  if (lengths.empty()) return;
  // A run's samples all have the same lengths, and there may be as many as observations.
  thread_local std::array<std::shared_ptr<const std::vector<std::size_t>>, 4> latest;
  auto* found =
      std::ranges::find_if(latest, [&](auto& known) { return known && *known == lengths; });
  if (found == latest.end())
    *--found = std::make_shared<std::vector<std::size_t>>(std::move(lengths));
  std::rotate(latest.begin(), found, found + 1);
  content_ = std::make_shared<Content>();
  content_->lengths = latest[0];
  content_->read = std::move(read);
}

Observations Observations::of(std::vector<std::size_t> lengths, std::vector<double> values) {
  assert(values.size() == std::accumulate(lengths.begin(), lengths.end(), std::size_t{0}));
  return {std::move(lengths),
          [held = std::make_shared<std::vector<double>>(std::move(values))] { return held; }};
}

std::size_t Observations::size() const {
  return std::accumulate(lengths().begin(), lengths().end(), std::size_t{0});
}

const std::vector<std::size_t>& Observations::lengths() const {
  static const std::vector<std::size_t> none;
  return content_ ? *content_->lengths : none;
}

Observations::Values Observations::values() const {
  if (!content_) return std::make_shared<std::vector<double>>();
  const std::lock_guard lock(content_->mutex);
  return content_->read();
}

void Observations::leave_to(std::function<Values()> read) const {
  assert(content_);
  const std::lock_guard lock(content_->mutex);
  content_->read = std::move(read);
}

}  // namespace hjmad
