#include "hjmad/problem/constraint.h"

#include <cmath>

namespace hjmad {
namespace {

double leeway(const Constraint& c) {
  if (c.tolerance) return *c.tolerance;
  if (!c.equality()) return 0;
  return Constraint::default_tolerance * (c.lower == 0 ? 1 : std::abs(c.lower));
}

}  // namespace

double Constraint::least() const { return lower - leeway(*this); }
double Constraint::most() const { return upper + leeway(*this); }

}  // namespace hjmad
