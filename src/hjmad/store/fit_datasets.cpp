#include "hjmad/store/fit_datasets.h"

#include "hjmad/problem/quantity_fields.h"
#include "hjmad/store/field_datasets.h"

namespace hjmad {
namespace {

template <typename T>
void write_each(const h5::File& file, const std::string& name, const Fit& fit, T Quantity::*field) {
  write_field(file, name, fit.quantities, field);
}

/// The lists of all quantities end to end, and beside them how long each is.
template <typename T>
void write_each(const h5::File& file, const std::string& name, const Fit& fit,
                std::vector<T> Quantity::*list) {
  std::vector<StoredAs<T>> values;
  std::vector<std::int64_t> counts;
  for (const Quantity& quantity : fit.quantities) {
    values.insert(values.end(), (quantity.*list).begin(), (quantity.*list).end());
    counts.push_back(std::ssize(quantity.*list));
  }
  write_list(file, name, values);
  write_list(file, name + "_count", counts);
}

template <typename T>
void read_each(const h5::File& file, const std::string& name, Fit& fit, T Quantity::*field) {
  read_field(file, name, fit.quantities, field);
}

template <typename T>
void read_each(const h5::File& file, const std::string& name, Fit& fit,
               std::vector<T> Quantity::*list) {
  const auto values = read_list<StoredAs<T>>(file, name);
  const auto counts = read_list<std::int64_t>(file, name + "_count");
  auto next = values.begin();
  for (std::size_t i = 0; i < fit.quantities.size(); ++i) {
    const std::int64_t count = counts.at(i);
    if (count < 0 || count > values.end() - next) throw StoreError(name + " is too short");
    (fit.quantities[i].*list).assign(next, next + count);
    next += count;
  }
}

}  // namespace

void write_fit(const h5::File& file, const Fit& fit) {
  if (fit.empty()) return;
  file.write<std::int32_t>("fit/loss", {}, {static_cast<std::int32_t>(fit.loss)});
  for_each_quantity_field(
      [&](const std::string& name, auto field) { write_each(file, "fit/" + name, fit, field); });
}

Fit read_fit(const h5::File& file) {
  if (!file.has("fit")) return {};
  Fit fit{.loss = static_cast<Loss>(file.read<std::int32_t>("fit/loss").at(0))};
  for_each_quantity_field(
      [&](const std::string& name, auto field) { read_each(file, "fit/" + name, fit, field); });
  return fit;
}

}  // namespace hjmad
