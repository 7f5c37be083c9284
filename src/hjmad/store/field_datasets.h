#pragma once

// A vector of structs as datasets, one for each field.

#include <type_traits>

#include "hjmad/store/files.h"
#include "hjmad/store/h5.h"

namespace hjmad {

/// Truth values, enumerations and sizes are stored as signed integers.
template <typename T>
using StoredAs = std::conditional_t<std::is_enum_v<T> || std::is_unsigned_v<T>, std::int64_t, T>;

template <typename T>
void write_list(const h5::File& file, const std::string& name, const std::vector<T>& values) {
  if constexpr (std::is_same_v<T, std::string>) {
    file.write_texts(name, values);
  } else {
    file.write(name, {values.size()}, values);
  }
}

template <typename T>
std::vector<T> read_list(const h5::File& file, const std::string& name) {
  if constexpr (std::is_same_v<T, std::string>) {
    return file.read_texts(name);
  } else {
    return file.read<T>(name);
  }
}

template <typename Row, typename T>
void write_field(const h5::File& file, const std::string& name, const std::vector<Row>& rows,
                 T Row::*field) {
  std::vector<StoredAs<T>> values;
  values.reserve(rows.size());
  for (const Row& row : rows) values.push_back(static_cast<StoredAs<T>>(row.*field));
  write_list(file, name, values);
}

template <typename Row>
void write_field(const h5::File& file, const std::string& name, const std::vector<Row>& rows,
                 std::vector<double> Row::*field, std::size_t width) {
  std::vector<double> values;
  values.reserve(rows.size() * width);
  for (const Row& row : rows) values.insert(values.end(), (row.*field).begin(), (row.*field).end());
  if (values.size() != rows.size() * width) throw StoreError(name + " has a wrong size");
  file.write(name, {rows.size(), width}, values);
}

template <typename Row, typename T>
void read_field(const h5::File& file, const std::string& name, std::vector<Row>& rows,
                T Row::*field) {
  const h5::Shape shape = file.dataset(name).shape();
  if (rows.empty()) rows.resize(shape.at(0));
  if (rows.size() != shape.at(0)) throw StoreError(name + " has a wrong size");
  if constexpr (std::is_same_v<T, std::vector<double>>) {
    const auto values = file.read<double>(name);
    const std::size_t width = shape.at(1);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      (rows[i].*field).assign(values.data() + i * width, values.data() + (i + 1) * width);
    }
  } else {
    const auto values = read_list<StoredAs<T>>(file, name);
    for (std::size_t i = 0; i < rows.size(); ++i) rows[i].*field = static_cast<T>(values[i]);
  }
}

}  // namespace hjmad
