#include "hjmad/method/errors/jacobian.h"

#include <algorithm>
#include <cmath>

#include "hjmad/method/adaptive/model/output_model.h"
#include "hjmad/method/adaptive/samples.h"

namespace hjmad::adaptive {
namespace {

// Derived: more residuals are added up in so many buckets with random signs (a count sketch). That
// changes a standard error by about 1/√(2 × buckets), which is 0.8%.
constexpr Index buckets = 8000;

// The other numbers are empirical. Distances are shares of the box.

// The widest shell, and the widest that is believed without a second one.
constexpr double widest_shell = 0.3;
constexpr double widest_lone_shell = 0.03;
// A shell grows by this factor until its samples reach this share of its radius in every direction,
// and then by the last factor.
constexpr double shell_growth = 1.25;
constexpr double shell_poisedness = 0.02;
constexpr double shell_margin = 2;
Index most_in_shell(Index n) { return 3 * n + 20; }
// A lone shell's slopes are taken to be wrong by this many times its radius, relatively.
constexpr double lone_error = 3;
// Two shells that agree this well in every direction end the search.
constexpr double good_agreement = 1e-3;

Vector folded_residuals(const Fit& fit, const Observations& observations) {
  const std::vector<double> residuals = fit.residuals(observations);
  if (std::ssize(residuals) <= buckets) return Vector::Map(residuals.data(), std::ssize(residuals));
  Vector folded = Vector::Zero(buckets);
  Random random(0, Random::Stream::adaptive, 0);
  for (const double residual : residuals) {
    const std::uint64_t bits = random.bits();
    folded[static_cast<Index>(bits / 2 % buckets)] += bits % 2 == 0 ? residual : -residual;
  }
  return folded;
}

/// The successes at the best point's levels, nearest first. Only their places and ids are set.
Samples around(const Vector& centre, const Box& box, const SampleTable& samples) {
  std::vector<double> places;
  std::vector<double> ids;
  samples.for_each([&](const Sample& sample) {
    if (!sample.outcome.ok() || sample.outcome.observations.empty()) return;
    const Vector x = box.from_point(sample.x);
    const bool other_level = (box.steps().array() > 0 && x.array() != centre.array()).any();
    if (other_level || (x - centre).norm() > widest_shell) return;
    places.insert(places.end(), x.begin(), x.end());
    ids.push_back(real(sample.id));
  });
  const Index count = std::ssize(ids);
  const Samples near{Matrix::Map(places.data(), centre.size(), count), Matrix::Zero(1, count),
                     Vector::Map(ids.data(), count)};
  return near.nearest(centre, count);
}

/// The sum of the singular values' squared relative errors, each at most 1.
double disagreement(const Jacobian& jacobian) {
  return (jacobian.errors.array() / (jacobian.sizes.array() + tiny)).min(1).square().sum();
}

}  // namespace

Jacobian::Jacobian(Matrix derivatives)
    : slopes(std::move(derivatives)),
      directions(spectrum(inner_products(slopes, slopes)).vectors),
      sizes(product(slopes, directions).colwise().norm()),
      errors(Vector::Zero(sizes.size())) {}

std::optional<Jacobian> jacobian_at(const Best& best, const Indices& coordinates, const Box& box,
                                    const Fit& fit, const SampleTable& samples) {
  const Vector centre = box.from_point(best.x);
  const Index n = centre.size();
  const Samples near = around(centre, box, samples);
  const Gaussian frame = Gaussian::with_deviations(centre, Vector::Ones(n));
  const Vector distances = frame.whiten(near.x).colwise().norm();
  const auto within = [&](double radius) { return (distances.array() <= radius).count(); };
  // The best point, and the farthest samples of a shell.
  const auto members = [&](Index first, Index end) {
    Indices chosen{0};
    for (Index i = std::max(first, end - most_in_shell(n)); i < end; ++i) chosen.push_back(i);
    return near.select(chosen);
  };
  const auto poised = [&](Index first, Index end) {
    const Matrix offsets = columns_of(frame.whiten(members(first, end).x).transpose(), coordinates);
    const double least = spectrum(inner_products(offsets, offsets)).values[0];
    return least > std::pow(shell_poisedness * distances[end - 1], 2);
  };
  const auto slopes_in = [&](const Samples& shell) -> std::optional<Matrix> {
    const auto residuals = [&](Index i) {
      return folded_residuals(fit, samples.at(shell.at(i).id).outcome.observations);
    };
    OutputTable table{residuals(0), {}};
    table.differences.resize(table.base.size(), shell.size());
    for (Index i = 0; i < shell.size(); ++i) table.differences.col(i) = residuals(i) - table.base;
    const auto model = OutputModel::fit({Role::output, frame.whiten(shell.x), table}, {});
    if (!model) return std::nullopt;
    return columns_of(model->slopes(Vector::Zero(n)).transpose(), coordinates);
  };

  std::optional<Jacobian> found;
  std::optional<Jacobian> previous;
  double least = infinity;
  for (Index first = within(0), end = first;
       end < near.size() && least > good_agreement * good_agreement;) {
    end = within(shell_growth * distances[end]);
    if (!poised(first, end)) continue;
    if (const Index wider = within(shell_margin * distances[end - 1]); poised(first, wider))
      end = wider;
    const std::optional<Matrix> slopes = slopes_in(members(first, end));
    first = end;
    if (!slopes) continue;
    Jacobian shell(*slopes);
    if (previous) {
      // Unless noise has spoilt the narrowest shell, it is the better one.
      Jacobian both = std::isinf(least) ? *previous : Jacobian((previous->slopes + *slopes) / 2);
      both.errors = (shell.sizes - previous->sizes).cwiseAbs();
      if (disagreement(both) < least) least = disagreement(found.emplace(std::move(both)));
    } else if (distances[end - 1] <= widest_lone_shell) {
      shell.errors.setConstant(lone_error * distances[end - 1] * shell.sizes.maxCoeff());
      found = shell;
    }
    previous = std::move(shell);
  }
  return found;
}

}  // namespace hjmad::adaptive
