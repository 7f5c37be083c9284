#pragma once

#include <cmath>
#include <string>
#include <type_traits>
#include <vector>

#include "hjmad/method/adaptive/serializer.h"

namespace hjmad::adaptive {

/// Saves or restores many small records as one matrix, where Serializer::list would make a group of
/// each. `Record::fields(visit)` calls `visit` with each of its numbers.
template <typename Record>
void serialize_records(const Serializer& io, const std::string& name,
                       std::vector<Record>& records) {
  Index fields = 0;
  Record().fields([&](const auto& /*field*/) { ++fields; });
  Matrix table(fields, std::ssize(records));
  double* next = table.data();
  for (Record& record : records) {
    record.fields([&](const auto& field) { *next++ = static_cast<double>(field); });
  }
  io(name, table);
  records.resize(static_cast<std::size_t>(table.cols()));
  next = table.data();
  for (Record& record : records) {
    record.fields([&]<typename Field>(Field& field) {
      if constexpr (std::is_enum_v<Field>) {
        field = static_cast<Field>(std::lround(*next++));
      } else {
        field = static_cast<Field>(*next++);
      }
    });
  }
}

}  // namespace hjmad::adaptive
