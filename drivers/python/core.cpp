// hjmad._core: the Search class, as plainly as can be. The package's Python code is its interface.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <map>
#include <string>
#include <tuple>
#include <utility>

#include "hjmad/method/search.h"
#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

namespace py = pybind11;
using namespace py::literals;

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
                      .scale = given.attr("log").cast<bool>() ? Scale::log : Scale::linear};
  if (const py::object choices = given.attr("choices"); !choices.is_none()) {
    parameter.kind = Kind::categorical;
    for (std::size_t i = 0; i < py::len(choices); ++i)
      parameter.choices.push_back(std::to_string(i));
  } else if (parameter.lower == parameter.upper) {
    parameter.fixed = parameter.lower;
  }
  return parameter;
}

PaperOptions paper_options(const std::map<std::string, double>& settings) {
  PaperOptions paper;
  const std::map<std::string, double*> plain{
      {"delta", &paper.delta},         {"alpha", &paper.alpha},       {"beta", &paper.beta},
      {"eta_minus", &paper.eta_minus}, {"eta_plus", &paper.eta_plus}, {"theta1", &paper.theta1},
      {"theta2", &paper.theta2},       {"epsilon", &paper.epsilon}};
  const std::map<std::string, std::optional<double>*> times{
      {"t_initial", &paper.t_initial}, {"t_min", &paper.t_min}, {"t_max", &paper.t_max}};
  for (const auto& [key, value] : settings) {
    if (plain.contains(key)) {
      *plain.at(key) = value;
    } else if (times.contains(key)) {
      *times.at(key) = value;
    } else {
      std::string message = "unknown setting '" + key + "'; use ";
      for (const auto& entry : plain) message += entry.first + ", ";
      throw InputError(message + "t_initial, t_min or t_max");
    }
  }
  return paper;
}

std::unique_ptr<Search> make_search(const py::list& parameters, std::size_t constraints, bool noisy,
                                    std::uint64_t seed, std::optional<std::size_t> batch,
                                    bool asynchronous, std::size_t workers,
                                    const std::optional<std::map<std::string, double>>& paper,
                                    const std::string& without) {
  std::vector<Parameter> converted;
  for (const py::handle given : parameters)
    converted.push_back(parameter_from(given, converted.size()));
  const Goal goal{.constraints = std::vector(constraints, Constraint{.name = "c", .upper = 0}),
                  .noisy = noisy};
  const MethodOptions options{.name = paper ? MethodName::paper : MethodName::adaptive,
                              .seed = seed,
                              .batch = batch,
                              .schedule = asynchronous ? Schedule::async : Schedule::batch,
                              .paper = paper ? paper_options(*paper) : PaperOptions{},
                              .parts = {.metric = without != "metric",
                                        .model = without != "model",
                                        .reheating = without != "reheating",
                                        .sweep = without != "sweep"}};
  return std::make_unique<Search>(Space(std::move(converted)), goal, options, workers);
}

py::list ask(Search& search, std::size_t count, std::optional<std::int64_t> budget) {
  search.update();
  py::list trials;
  for (const Trial& trial : search.ask(count, budget))
    trials.append(py::make_tuple(trial.id, trial.x));
  return trials;
}

void tell(Search& search, std::int64_t id, double value, std::vector<double> constraints) {
  search.tell({.id = id, .outcome = Outcome::of(value, std::move(constraints))});
}

py::object best(const Search& search) {
  const std::optional<Best> found = search.best();
  if (!found) return py::none();
  return py::dict("x"_a = found->x, "fun"_a = found->value, "constraints"_a = found->constraints,
                  "feasible"_a = found->feasible, "repeats"_a = found->repeats,
                  "standard_error"_a = found->standard_error);
}

std::optional<Point> last_iterate(const Search& search) {
  if (search.iterates().empty()) return std::nullopt;
  return search.iterates().back().x;
}

void translate(std::exception_ptr error) {  // NOLINT(performance-unnecessary-value-param)
  try {
    if (error) std::rethrow_exception(error);
  } catch (const InputError& input) {
    PyErr_SetString(PyExc_ValueError, input.what());
  }
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  module.attr("version") = HJMAD_VERSION;
  py::register_local_exception_translator(translate);
  py::class_<Search>(module, "Search")
      .def(py::init(&make_search), "parameters"_a, "constraints"_a = 0, "noisy"_a = false,
           "seed"_a = 1, "batch"_a = py::none(), "asynchronous"_a = false, "workers"_a = 1,
           "paper"_a = py::none(), "without"_a = "")
      .def("ask", &ask, "count"_a, "budget"_a = py::none())
      .def("tell", &tell, "id"_a, "value"_a, "constraints"_a)
      .def("best", &best)
      .def("last_iterate", &last_iterate)
      .def("exhausted", &Search::exhausted)
      .def("iterations", [](const Search& search) { return search.iterates().size(); })
      .def("failures", [](const Search& search) { return search.samples().failures(); })
      .def("evaluations", [](const Search& search) { return search.samples().evaluations(); });
}

}  // namespace hjmad
