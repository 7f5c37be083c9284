#include "hjmad/problem/response.h"

#include <numeric>
#include <utility>

namespace hjmad {

Observations::Observations(const std::vector<std::vector<double>>& series) {
  std::vector<std::size_t> lengths;
  auto joined = std::make_shared<std::vector<double>>();
  for (const std::vector<double>& one : series) {
    lengths.push_back(one.size());
    joined->insert(joined->end(), one.begin(), one.end());
  }
  *this = Observations(std::move(lengths), [joined] { return joined; });
}

Observations::Observations(std::vector<std::size_t> lengths, std::function<Values()> read) {
  if (lengths.empty()) return;
  content_ = std::make_shared<Content>(Content{std::move(lengths), std::move(read)});
}

std::size_t Observations::size() const {
  return std::accumulate(lengths().begin(), lengths().end(), std::size_t{0});
}

const std::vector<std::size_t>& Observations::lengths() const {
  static const std::vector<std::size_t> none;
  return content_ ? content_->lengths : none;
}

Observations::Values Observations::values() const {
  return content_ ? content_->read() : std::make_shared<std::vector<double>>();
}

}  // namespace hjmad
