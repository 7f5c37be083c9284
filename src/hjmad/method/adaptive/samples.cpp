#include "hjmad/method/adaptive/samples.h"

#include <algorithm>

namespace hjmad::adaptive {

bool feasible(const Vector& result) {
  return !failed(result) && (result.tail(result.size() - 1).array() <= 0).all();
}

bool better(const Vector& a, const Vector& b) {
  if (failed(a) || failed(b)) return !failed(a);
  if (feasible(a) != feasible(b)) return feasible(a);
  double balance = 0;
  for (Index j = 1; j < a.size(); ++j) {
    const double excess_a = std::max(a[j], 0.0);
    const double excess_b = std::max(b[j], 0.0);
    if (excess_a != excess_b) balance += (excess_a - excess_b) / (excess_a + excess_b);
  }
  return balance != 0 ? balance < 0 : a[0] < b[0];
}

void Evaluated::enter(const Ledger& ledger) {
  ledger("x", x);
  ledger("result", result);
}

void Samples::add(const Samples& more) {
  if (more.size() == 0) return;
  x = side_by_side(x, more.x);
  results = side_by_side(results, more.results);
}

Samples Samples::select(const Indices& columns) const {
  return {columns_of(x, columns), columns_of(results, columns)};
}

Indices Samples::successes() const { return numbers_in(results.row(0)); }

Index Samples::best() const {
  Index found = 0;
  for (Index i = 1; i < size(); ++i) {
    if (better(results.col(i), results.col(found))) found = i;
  }
  return found;
}

Samples Samples::nearest(const Vector& centre, Index count) const {
  if (size() == 0) return *this;
  return select(least((x.colwise() - centre).colwise().squaredNorm(), count));
}

void Samples::enter(const Ledger& ledger) {
  ledger("x", x);
  ledger("results", results);
  ledger.require(results.cols() == x.cols(), "results");
}

Matrix columns_of(const Matrix& matrix, const Indices& columns) {
  Matrix chosen(matrix.rows(), std::ssize(columns));
  Index next = 0;
  for (const Index column : columns) chosen.col(next++) = matrix.col(column);
  return chosen;
}

Vector entries_of(const Vector& vector, const Indices& entries) {
  return columns_of(vector.transpose(), entries).transpose();
}

Vector joined(const Vector& first, const Vector& second) {
  return side_by_side(first.transpose(), second.transpose()).transpose();
}

Indices numbers_in(const Vector& values) {
  Indices numbers;
  for (Index i = 0; i < values.size(); ++i) {
    if (!std::isnan(values[i])) numbers.push_back(i);
  }
  return numbers;
}

Indices least(const Vector& values, Index count) {
  Indices order = ascending(values);
  order.resize(static_cast<std::size_t>(std::min(count, values.size())));
  return order;
}

double typical_deviation(const Vector& values) {
  if (values.size() == 0) return 0;
  const Vector deviations = (values.array() - quantile(values, 0.5)).abs();
  const double median = quantile(deviations, 0.5);
  return median > 0 ? median : deviations.maxCoeff();
}

Merit::Merit(const Matrix& nearby_results, double severity)
    : penalties_(Vector::Ones(nearby_results.rows())) {
  if (penalties_.size() < 2) return;
  const Matrix results = columns_of(nearby_results, numbers_in(nearby_results.row(0)));
  for (Index j = 0; j < penalties_.size(); ++j) {
    const double deviation = typical_deviation(results.row(j));
    if (deviation > 0) penalties_[j] = deviation;
  }
  penalties_ = (severity * penalties_[0] / penalties_.array()).min(1e150).eval();
}

Vector Merit::operator()(const Matrix& results) const {
  Vector merits = results.row(0);
  for (Index j = 1; j < penalties_.size(); ++j) {
    merits += penalties_[j] * results.row(j).transpose().cwiseMax(0);
  }
  return merits;
}

}  // namespace hjmad::adaptive
