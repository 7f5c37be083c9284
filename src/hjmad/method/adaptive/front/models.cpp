#include "hjmad/method/adaptive/front/models.h"

#include <string>
#include <utility>

namespace hjmad::adaptive {
namespace {

// Empirical: in so many first fits, other hyperparameters are tried this many times as often.
constexpr Index early_fits = 40;
constexpr Index early_haste = 3;

/// The excesses, with the one that is nearest to its bound also in the cost's place.
Matrix with_tightest_first(const Matrix& excesses) {
  const Eigen::ArrayXXd sizes = excesses.array().abs();
  Index tightest = 0;
  (sizes.col(0) / (sizes.rowwise().mean() + tiny)).minCoeff(&tightest);
  Matrix rows(excesses.rows() + 1, excesses.cols());
  rows.row(0) = excesses.row(tightest);
  rows.bottomRows(excesses.rows()) = excesses;
  return rows;
}

}  // namespace

Models::Models(const std::shared_ptr<const Setting>& setting, Index criteria)
    : criteria_(criteria), parts_(criteria + (setting->outputs > 1 ? 1 : 0), {setting, {}}) {}

std::vector<std::unique_ptr<CostModel>> Models::fit(const Samples& samples, const Gaussian& frame) {
  const Samples near = samples.successes();
  if (near.size() == 0) return {};
  const Index fresh = ++fits_ <= early_fits ? early_haste : 1;
  std::vector<std::unique_ptr<CostModel>> models;
  for (Index k = 0; k < std::ssize(parts_); ++k) {
    const Index excesses = near.results.rows() - criteria_;
    Matrix rows = k < criteria_ ? Matrix(near.results.row(k))
                                : with_tightest_first(near.results.bottomRows(excesses));
    parts_[k].replace({near.x, std::move(rows), near.ids}, fresh);
    models.push_back(parts_[k].fit_cost(frame));
    parts_[k].replace({}, 0);
    if (!models.back()) return {};
  }
  return models;
}

void Models::serialize(const Serializer& io) {
  for (std::size_t k = 0; k < parts_.size(); ++k) parts_[k].serialize(io.group(std::to_string(k)));
  io("fits", fits_);
}

}  // namespace hjmad::adaptive
