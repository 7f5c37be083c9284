#include "hjmad/report/analysis/nonnegative.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

namespace hjmad::analysis {
namespace {

using Numbers = std::vector<double>;

double dot_of(const Numbers& a, const Numbers& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void subtract_multiple(Numbers& from, double factor, const Numbers& column) {
  for (std::size_t i = 0; i < from.size(); ++i) from[i] -= factor * column[i];
}

/// Least squares on the chosen columns, by modified Gram–Schmidt. Nothing if they are dependent.
std::optional<Numbers> fit_columns(const std::vector<Numbers>& columns,
                                   const std::vector<std::size_t>& chosen, Numbers target) {
  const std::size_t n = chosen.size();
  std::vector<Numbers> basis;
  std::vector<Numbers> triangle(n, Numbers(n));
  Numbers x(n);
  for (std::size_t j = 0; j < n; ++j) {
    Numbers column = columns[chosen[j]];
    const double length = std::sqrt(dot_of(column, column));
    for (std::size_t i = 0; i < j; ++i)
      subtract_multiple(column, triangle[i][j] = dot_of(basis[i], column), basis[i]);
    triangle[j][j] = std::sqrt(dot_of(column, column));
    if (!(triangle[j][j] > 1e-11 * length)) return std::nullopt;
    for (double& entry : column) entry /= triangle[j][j];
    subtract_multiple(target, x[j] = dot_of(column, target), column);
    basis.push_back(std::move(column));
  }
  for (std::size_t j = n; j-- > 0;) {
    x[j] /= triangle[j][j];
    for (std::size_t i = 0; i < j; ++i) x[i] -= triangle[i][j] * x[j];
  }
  return x;
}

/// Moves x towards the fit as far as it stays ≥ 0, and drops the column that reaches 0. Returns
/// whether it has arrived.
bool move_towards(const Numbers& fit, std::vector<std::size_t>& chosen, Numbers& x) {
  double share = 1;
  std::optional<std::size_t> blocking;
  for (std::size_t i = 0; i < fit.size(); ++i) {
    const double now = x[chosen[i]];
    if (fit[i] > 0 || (blocking && now >= share * (now - fit[i]))) continue;
    share = now > 0 ? now / (now - fit[i]) : 0;
    blocking = i;
  }
  for (std::size_t i = 0; i < fit.size(); ++i) x[chosen[i]] += share * (fit[i] - x[chosen[i]]);
  if (!blocking) return true;
  x[chosen[*blocking]] = 0;
  chosen.erase(chosen.begin() + static_cast<std::ptrdiff_t>(*blocking));
  return false;
}

}  // namespace

std::vector<double> nonnegative_least_squares(const std::vector<std::vector<double>>& columns,
                                              const std::vector<double>& target) {
  Numbers x(columns.size());
  std::vector<std::size_t> chosen;
  std::vector<bool> spurned(columns.size());  // Rounding has made it look useful.
  for (std::size_t round = 0; round < 10 * target.size() + columns.size(); ++round) {
    Numbers rest = target;
    for (const std::size_t j : chosen) subtract_multiple(rest, x[j], columns[j]);
    std::optional<std::size_t> next;
    double steepest = 1e-13 * std::sqrt(dot_of(target, target));
    for (std::size_t j = 0; j < columns.size(); ++j) {
      const double slope = dot_of(columns[j], rest) / std::sqrt(dot_of(columns[j], columns[j]));
      if (x[j] > 0 || spurned[j] || !(slope > steepest)) continue;
      steepest = slope;
      next = j;
    }
    if (!next) break;
    chosen.push_back(*next);
    std::optional<Numbers> fit = fit_columns(columns, chosen, target);
    if (!fit || fit->back() <= 0) {
      spurned[*next] = true;
      chosen.pop_back();
      continue;
    }
    while (fit && !move_towards(*fit, chosen, x)) fit = fit_columns(columns, chosen, target);
  }
  return x;
}

}  // namespace hjmad::analysis
