#pragma once

#include "hjmad/problem/fit.h"

namespace hjmad {

/// Calls `visit(name, member)` for each field of a Quantity, for those who store or send one. The
/// names are those in run.h5, and the order is that in the journal.
template <typename Visit>
void for_each_quantity_field(const Visit& visit) {
  visit("name", &Quantity::name);
  visit("unit", &Quantity::unit);
  visit("position_name", &Quantity::position_name);
  visit("dated", &Quantity::dated);
  visit("timed", &Quantity::timed);
  visit("prior", &Quantity::prior);
  visit("data", &Quantity::data);
  visit("sigma", &Quantity::sigma);
  visit("positions", &Quantity::positions);
  visit("gaps", &Quantity::gaps);
  visit("labels", &Quantity::labels);
}

}  // namespace hjmad
