#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace hjmad {

/// Everything that a search needs to go on, as named arrays. Each becomes a dataset under /state
/// in run.h5; a slash in a name makes a group.
struct State {
  struct Array {
    std::vector<std::size_t> shape;  ///< Empty for a scalar.
    std::vector<double> values;      ///< Row-major.

    bool operator==(const Array&) const = default;
  };

  void set_real(const std::string& name, double value);
  void set_reals(const std::string& name, std::vector<double> values);
  void set_integer(const std::string& name, std::int64_t value);

  /// The getters throw std::runtime_error when the entry is missing or has the wrong size.
  double real(const std::string& name) const;
  const Array& array(const std::string& name) const;
  const std::vector<double>& reals(const std::string& name, std::size_t size) const;
  std::int64_t integer(const std::string& name) const;
  const std::vector<std::int64_t>& integer_list(const std::string& name) const;

  bool empty() const { return arrays.empty() && integers.empty(); }
  bool operator==(const State&) const = default;

  std::map<std::string, Array> arrays;
  std::map<std::string, std::vector<std::int64_t>> integers;
};

}  // namespace hjmad
