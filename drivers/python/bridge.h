#pragma once

// The parts of hjmad._core that have files of their own.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <string>
#include <tuple>
#include <vector>

#include "hjmad/method/search.h"

namespace hjmad {

namespace py = pybind11;

/// A constraint's name, lower and upper bound, and tolerance.
using NamedBounds = std::tuple<std::string, double, double, std::optional<double>>;
Constraint constraint_from(const NamedBounds& limit);

/// Of a text that names only parameters.
Formula known_formula(const std::string& text, std::span<const Parameter> parameters);

/// Each of `known` is some limits, and a row of weights for each, one function for all, or a
/// formula.
Space space_from(const py::list& parameters, const py::list& known);

/// Through the buffer protocol, which unlike pybind11's arrays suits every version of NumPy.
std::vector<double> numbers_from(const py::handle& array);
/// For numpy.frombuffer.
py::bytearray bytes_from(const std::vector<double>& numbers);

/// Adds the methods that save a search as plain Python objects, and restore it.
void bind_record(py::class_<Search>& search);

}  // namespace hjmad
