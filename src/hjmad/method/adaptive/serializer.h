#pragma once

#include <string>
#include <type_traits>
#include <vector>

#include "hjmad/method/adaptive/linear.h"
#include "hjmad/method/state.h"

namespace hjmad::adaptive {

/// Copies named members to a State, or back from it. Each class lists its members once, in
/// `void serialize(const Serializer&)`, so that saving and restoring cannot disagree. A vector that
/// has entries before it is restored must keep its size, and a matrix its number of rows.
class Serializer {
 public:
  static Serializer saving(State& state) { return {&state, nullptr, ""}; }
  static Serializer restoring(const State& state) { return {nullptr, &state, ""}; }

  bool restores() const { return from_ != nullptr; }
  Serializer group(const std::string& name) const { return {to_, from_, prefix_ + name + "/"}; }

  void operator()(const std::string& name, double& value) const;
  void operator()(const std::string& name, Index& value) const;
  void operator()(const std::string& name, Vector& value) const;
  /// A column of the matrix is stored as a row.
  void operator()(const std::string& name, Matrix& value) const;

  template <typename T>
  requires std::is_enum_v<T> || std::is_same_v<T, bool>
  void operator()(const std::string& name, T& value) const {
    auto number = static_cast<Index>(value);
    (*this)(name, number);
    value = static_cast<T>(number);
  }

  /// Throws unless what was restored is consistent.
  void require(bool holds, const std::string& name) const;

  /// Makes a group for each item. `blank` is what a restored item starts from.
  template <typename T>
  void list(const std::string& name, std::vector<T>& items, const T& blank) const {
    Index count = std::ssize(items);
    group(name)("count", count);
    require(count >= 0 && count <= longest_list, name);
    if (restores()) items.assign(static_cast<std::size_t>(count), blank);
    for (std::size_t i = 0; i < items.size(); ++i) {
      items[i].serialize(group(name).group(std::to_string(i)));
    }
  }

 private:
  /// Guards against a damaged count.
  static constexpr Index longest_list = 100'000;

  Serializer(State* to, const State* from, std::string prefix)
      : to_(to), from_(from), prefix_(std::move(prefix)) {}

  State* to_;
  const State* from_;
  std::string prefix_;
};

}  // namespace hjmad::adaptive
