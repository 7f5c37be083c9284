#include "hjmad/method/state.h"

#include <stdexcept>
#include <utility>

namespace hjmad {
namespace {

template <typename Map>
const auto& state_entry(const Map& entries, const std::string& name) {
  const auto found = entries.find(name);
  if (found == entries.end()) throw std::runtime_error("the stored state lacks " + name);
  return found->second;
}

template <typename T>
const std::vector<T>& of_size(const std::vector<T>& values, std::size_t size,
                              const std::string& name) {
  if (values.size() != size) throw std::runtime_error("the stored " + name + " has a wrong size");
  return values;
}

}  // namespace

void State::set_real(const std::string& name, double value) { arrays[name] = {{}, {value}}; }

void State::set_reals(const std::string& name, std::vector<double> values) {
  const std::size_t size = values.size();
  arrays[name] = {{size}, std::move(values)};
}

void State::set_integer(const std::string& name, std::int64_t value) { integers[name] = {value}; }

double State::real(const std::string& name) const { return reals(name, 1).front(); }

const State::Array& State::array(const std::string& name) const {
  return state_entry(arrays, name);
}

const std::vector<double>& State::reals(const std::string& name, std::size_t size) const {
  return of_size(array(name).values, size, name);
}

std::int64_t State::integer(const std::string& name) const {
  return of_size(integer_list(name), 1, name).front();
}

const std::vector<std::int64_t>& State::integer_list(const std::string& name) const {
  return state_entry(integers, name);
}

}  // namespace hjmad
