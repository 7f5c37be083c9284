// Parameters and known constraints, from their Python forms.

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "drivers/python/bridge.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/grid.h"

namespace hjmad {
namespace {

Parameter parameter_from(const py::handle& given, std::size_t index) {
  const auto number = [&](const char* key) {
    return given.attr(key).cast<std::optional<double>>();
  };
  Parameter parameter{.name = "x[" + std::to_string(index) + "]",
                      .lower = number("lower").value_or(-infinity),
                      .upper = number("upper").value_or(infinity),
                      .start = number("start"),
                      .spread = number("spread"),
                      .kind = given.attr("integer").cast<bool>() ? Kind::integer : Kind::real,
                      .scale = given.attr("log").cast<bool>() ? Scale::log : Scale::linear,
                      .step = number("step")};
  if (const py::object choices = given.attr("choices"); !choices.is_none()) {
    parameter.kind = Kind::categorical;
    // The method searches choices in their order if their names are all numbers.
    const py::object real = py::module_::import("numbers").attr("Real");
    for (const py::handle choice : choices) {
      std::string name = py::isinstance(choice, real)
                             ? std::string(py::repr(py::float_(choice.cast<double>())))
                             : "";
      if (name.empty() || std::ranges::count(parameter.choices, name) > 0)
        name = "choice " + std::to_string(parameter.choices.size());
      parameter.choices.push_back(std::move(name));
    }
  } else if (parameter.lower == parameter.upper) {
    parameter.fixed = parameter.lower;
  }
  return parameter;
}

Formula weighted_sum(std::vector<double> weights, const std::vector<Parameter>& parameters) {
  Formula formula;
  bool discrete = true;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    if (weights[i] == 0) continue;
    formula.uses.push_back(i);
    discrete = discrete && (parameters.at(i).discrete() || parameters[i].fixed);
  }
  formula.value = [weights = std::move(weights), uses = formula.uses,
                   discrete](std::span<const double> point) {
    double sum = 0;
    double size = 0;
    for (const std::size_t i : uses) {
      sum += weights[i] * point[i];
      size += std::abs(weights[i] * point[i]);
    }
    return discrete ? as_meant(sum, size) : sum;
  };
  return formula;
}

/// Gives the values of several constraints, which are asked for one by one. The module never lets
/// go of the interpreter's lock, so only one thread is in here.
class VectorFunction {
 public:
  explicit VectorFunction(py::object function) : function_(std::move(function)) {}

  double entry(std::size_t index, std::span<const double> point) {
    if (!std::ranges::equal(point, point_)) {
      Point x(point.begin(), point.end());
      values_ = numbers_from(function_(bytes_from(x)));
      point_ = std::move(x);
    }
    return values_.at(index);
  }

 private:
  py::object function_;
  Point point_;
  std::vector<double> values_;
};

}  // namespace

Constraint constraint_from(const NamedBounds& limit) {
  const auto& [name, lower, upper, tolerance] = limit;
  Constraint constraint{name, lower, upper, tolerance};
  constraint.validate();
  return constraint;
}

Formula known_formula(const std::string& text, std::span<const Parameter> parameters) {
  const Expression expression(text, parameters);
  return {text, expression, expression.uses()};
}

Space space_from(const py::list& parameters, const py::list& known) {
  std::vector<Parameter> converted;
  for (const py::handle given : parameters)
    converted.push_back(parameter_from(given, converted.size()));
  std::vector<KnownConstraint> constraints;
  for (const py::handle given : known) {
    const auto [limits, source] = given.cast<std::pair<std::vector<NamedBounds>, py::object>>();
    if (py::isinstance<py::str>(source)) {
      constraints.push_back(
          {constraint_from(limits.at(0)), known_formula(source.cast<std::string>(), converted)});
      continue;
    }
    const auto function = std::make_shared<VectorFunction>(source);
    for (std::size_t i = 0; i < limits.size(); ++i) {
      const auto entry = [function, i](std::span<const double> x) { return function->entry(i, x); };
      constraints.push_back({constraint_from(limits[i]),
                             py::isinstance<py::function>(source)
                                 ? Formula{.value = entry}
                                 : weighted_sum(numbers_from(source[py::int_(i)]), converted)});
    }
  }
  return Space(std::move(converted), std::move(constraints));
}

std::vector<double> numbers_from(const py::handle& array) {
  const py::buffer_info buffer = array.cast<py::buffer>().request();
  if (buffer.format != "d" || buffer.ndim != 1 ||
      (buffer.size > 1 && buffer.strides[0] != buffer.itemsize)) {
    throw InputError("a series must be a contiguous array of float64");
  }
  const auto* first = static_cast<const double*>(buffer.ptr);
  return {first, first + buffer.size};
}

py::bytearray bytes_from(const std::vector<double>& numbers) {
  return {reinterpret_cast<const char*>(numbers.data()), numbers.size() * sizeof(double)};
}

}  // namespace hjmad
