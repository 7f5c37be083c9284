#include "hjmad/store/unfinished.h"

#include <utility>

namespace hjmad {

void put_case(Unfinished& unfinished, FinishedCase finished) {
  auto& cases = unfinished[finished.id];
  if (!cases.empty() && cases.begin()->second.x != finished.x) cases.clear();
  const std::int32_t index = finished.run.case_index;
  cases[index] = std::move(finished);
}

}  // namespace hjmad
