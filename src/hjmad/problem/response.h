#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

namespace hjmad {

/// Series end to end: those that a simulation gives for the measured quantities of a fit, or its
/// outputs. It never changes and is cheap to copy. A stored run leaves the numbers on disk.
class Observations {
 public:
  /// The most observations that one evaluation of a fit may give.
  static constexpr std::size_t most = 100'000;

  using Values = std::shared_ptr<const std::vector<double>>;

  Observations() = default;
  /// One series for each quantity.
  explicit Observations(const std::vector<std::vector<double>>& series);
  /// `read` gives the series of these lengths, end to end. Any thread may call it.
  Observations(std::vector<std::size_t> lengths, std::function<Values()> read);
  /// From the series of these lengths, end to end.
  static Observations of(std::vector<std::size_t> lengths, std::vector<double> values);

  bool empty() const { return content_ == nullptr; }
  std::size_t size() const;
  /// Of each quantity's series.
  const std::vector<std::size_t>& lengths() const;
  /// May read from disk, so keep the result for as long as it is needed, and no longer.
  Values values() const;

  /// From now on, this and all its copies get the same numbers from `read`, and hold none.
  void leave_to(std::function<Values()> read) const;

 private:
  struct Content;

  std::shared_ptr<Content> content_;
};

/// All the numbers that one simulation gives, in the job's order. Goal::judge values them.
struct Response {
  std::vector<double> objectives{};  ///< None for a fit.
  std::vector<double> constraints{};
  Observations observations{};
  Observations outputs{};  ///< A series for each of Goal::slots().
};

}  // namespace hjmad
