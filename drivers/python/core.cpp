// hjmad._core: the Search class, as plainly as can be. The package's Python code is its interface.

#include <algorithm>
#include <map>
#include <string>
#include <tuple>
#include <utility>
#include <variant>

#include "drivers/python/bridge.h"
#include "hjmad/method/allowed.h"
#include "hjmad/method/posterior.h"
#include "hjmad/method/uncertainty.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/formula/program.h"
#include "hjmad/problem/front.h"
#include "hjmad/problem/residuals.h"

namespace hjmad {
namespace {

using namespace py::literals;

Fit fit_from(const py::object& given) {
  if (given.is_none()) return {};
  Fit fit{.loss = static_cast<Loss>(given.attr("loss").cast<std::uint8_t>())};
  for (const py::handle quantity : given.attr("quantities")) {
    fit.quantities.push_back({.name = quantity.attr("name").cast<std::string>(),
                              .data = numbers_from(quantity.attr("data")),
                              .sigma = numbers_from(quantity.attr("sigma"))});
    const auto [transform, level, correlation] =
        quantity.attr("noise")
            .cast<std::tuple<std::uint8_t, std::optional<std::size_t>, std::optional<double>>>();
    fit.quantities.back().noise = {static_cast<Transform>(transform), level, correlation};
  }
  return fit;
}

std::vector<Criterion> criteria_from(const std::vector<bool>& maximised) {
  std::vector<Criterion> criteria;
  criteria.reserve(maximised.size());
  for (const bool up : maximised) {
    criteria.push_back({.name = "fun[" + std::to_string(criteria.size()) + "]",
                        .sense = up ? Sense::maximize : Sense::minimize});
  }
  return criteria;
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

/// A number stands for so many constraints that are met at 0 or below.
using SimulatedLimits = std::variant<std::size_t, std::vector<NamedBounds>>;

std::vector<Constraint> constraints_from(const SimulatedLimits& given) {
  if (const auto* count = std::get_if<std::size_t>(&given))
    return std::vector(*count, Constraint{.name = "c", .upper = 0});
  std::vector<Constraint> constraints;
  for (const NamedBounds& limit : std::get<std::vector<NamedBounds>>(given))
    constraints.push_back(constraint_from(limit));
  return constraints;
}

/// Given, even if empty, where a posterior is sought.
using Forecasts = std::optional<std::vector<std::string>>;

void add_forecasts(Goal& goal, const Forecasts& forecasts) {
  for (const std::string& name : forecasts.value_or(std::vector<std::string>())) {
    if (std::ranges::count(goal.outputs, name, &Output::name) == 0)
      goal.outputs.push_back({.name = name});
  }
}

void add_formulas(Goal& goal, const py::object& given, std::span<const Parameter> parameters,
                  const Forecasts& forecasts) {
  const auto texts = [&](const char* key) {
    return given.attr(key).cast<std::vector<std::string>>();
  };
  for (std::string& name : texts("outputs")) goal.outputs.push_back({.name = std::move(name)});
  add_forecasts(goal, forecasts);
  const std::vector<std::string> objectives = texts("objectives");
  for (std::size_t i = 0; i < objectives.size(); ++i) {
    if (goal.criteria.empty()) {
      goal.expression = objectives[i];
    } else if (formula::other_names(objectives[i], parameters).empty()) {
      goal.criteria.at(i).formula = known_formula(objectives[i], parameters);
    } else {
      goal.criteria.at(i).expression = objectives[i];
    }
  }
  const std::vector<std::string> constraints = texts("constraints");
  for (std::size_t i = 0; i < constraints.size(); ++i)
    goal.constraints.at(i).expression = constraints[i];
  goal.compile(parameters);
}

std::unique_ptr<Search> make_search(
    const py::list& parameters, const SimulatedLimits& constraints, bool noisy, std::uint64_t seed,
    std::optional<std::size_t> batch, bool asynchronous, std::size_t workers,
    const std::optional<std::map<std::string, double>>& paper, const std::string& without,
    const py::object& fit, const std::vector<bool>& maximised, const py::list& known,
    const py::object& formulas, std::optional<double> tolerance, const Forecasts& forecasts) {
  Space space = space_from(parameters, known);
  Goal goal{.sense = !maximised.empty() && maximised[0] ? Sense::maximize : Sense::minimize,
            .constraints = constraints_from(constraints),
            .noisy = noisy,
            .fit = fit_from(fit),
            .criteria = criteria_from(maximised)};
  if (!formulas.is_none()) add_formulas(goal, formulas, space.parameters(), forecasts);
  if (formulas.is_none()) add_forecasts(goal, forecasts);
  const MethodOptions options{.name = paper ? MethodName::paper : MethodName::adaptive,
                              .seed = seed,
                              .batch = batch,
                              .schedule = asynchronous ? Schedule::async : Schedule::batch,
                              .paper = paper ? paper_options(*paper) : PaperOptions{},
                              .parts = {.metric = without != "metric",
                                        .model = without != "model",
                                        .reheating = without != "reheating",
                                        .sweep = without != "sweep"},
                              .tolerance = tolerance,
                              .posterior = forecasts.has_value()};
  if (options.posterior) require_posterior(space, goal, options, {});
  return std::make_unique<Search>(std::move(space), goal, options, workers);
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

Observations series_from(const py::list& arrays) {
  std::vector<std::vector<double>> series;
  for (const py::handle array : arrays) series.push_back(numbers_from(array));
  return series.empty() ? Observations() : Observations(series);
}

/// Takes what was simulated. Returns why the evaluation failed, if it did.
std::string tell_response(Search& search, std::int64_t id, const Point& x,
                          std::vector<double> values, std::vector<double> constraints,
                          const py::list& observations, const py::list& outputs) {
  Response response{std::move(values), std::move(constraints), series_from(observations),
                    series_from(outputs)};
  return search.tell({.id = id, .outcome = search.goal().judge(x, std::move(response))})
      .outcome.message;
}

/// The points, the criteria and the constraints of the front, each row after row, the index of the
/// compromise, and the ids.
py::tuple front(const Search& search) {
  const Front found = find_front(search.samples(), search.goal());
  const auto rows = [&](std::vector<double> Best::*field) {
    std::vector<double> numbers;
    for (const Best& point : found.points())
      numbers.insert(numbers.end(), (point.*field).begin(), (point.*field).end());
    return bytes_from(numbers);
  };
  py::list ids;
  for (const Best& point : found.points()) ids.append(point.id);
  std::optional<std::ptrdiff_t> compromise;
  if (!found.empty()) compromise = &found.compromise() - found.points().data();
  return py::make_tuple(rows(&Best::x), rows(&Best::objectives), rows(&Best::constraints),
                        compromise, ids);
}

py::bytearray best_residuals(const Search& search) {
  const std::optional<Best> found = search.best();
  return bytes_from(found ? residuals_at(*found, search.goal(), search.samples())
                          : std::vector<double>());
}

/// A function that estimates the errors as of now. That takes time, and few callers ask each time.
py::cpp_function uncertainty_later(const Search& search) {
  return
      [space = search.space(), goal = search.goal(), samples = search.samples()]() -> py::object {
        const std::optional<Uncertainty> found = estimate_uncertainty(space, goal, samples);
        if (!found) return py::none();
        std::vector<int> findings;
        for (const auto finding : found->findings) findings.push_back(static_cast<int>(finding));
        std::vector<bool> nonlinear;
        std::vector<bool> cut;
        for (const Uncertainty::Caveats& caveats : found->caveats) {
          nonlinear.push_back(caveats.nonlinear);
          cut.push_back(caveats.cut);
        }
        return py::dict("findings"_a = findings, "errors"_a = found->errors,
                        "obstacle"_a = static_cast<int>(found->obstacle),
                        "factors"_a = found->factors, "nonlinear"_a = nonlinear, "cut"_a = cut,
                        "noise_levels"_a = found->noise_levels,
                        "noise_correlations"_a = found->noise_correlations,
                        "covariance"_a = found->covariance, "combinations"_a = found->combinations);
      };
}

/// Draws are row after row. A forecast may have none.
py::dict posterior(const Search& search) {
  const Posterior found = posterior_in(search.space(), search.goal(), search.record());
  const auto rows = [](const std::vector<std::vector<double>>& draws) {
    std::vector<double> numbers;
    for (const auto& draw : draws) numbers.insert(numbers.end(), draw.begin(), draw.end());
    return bytes_from(numbers);
  };
  py::dict forecasts;
  for (const Posterior::Forecast& forecast : found.forecasts)
    forecasts[py::str(search.goal().outputs[forecast.output].name)] = rows(forecast.draws);
  return py::dict("draws"_a = rows(found.draws), "forecasts"_a = forecasts,
                  "settled"_a = found.settled, "more_evaluations"_a = found.more_evaluations,
                  "remarks"_a = found.remarks);
}

py::object best(const Search& search) {
  const std::optional<Best> found = search.best();
  if (!found) return py::none();
  return py::dict("id"_a = found->id, "x"_a = found->x, "fun"_a = found->value,
                  "constraints"_a = found->constraints, "feasible"_a = found->feasible,
                  "repeats"_a = found->repeats, "standard_error"_a = found->standard_error);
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
  module.attr("most_observations") = Observations::most;
  module.attr("longest_forecast") = Posterior::longest_drawn;
  py::register_local_exception_translator(translate);
  module.def("start_of",
             [](const py::list& parameters) { return space_from(parameters, py::list()).start(); });
  module.def("names_in", [](const std::string& text) { return formula::other_names(text, {}); });
  module.def("total_loss", [](std::uint8_t loss, const py::object& residuals) {
    return total_loss(static_cast<Loss>(loss), numbers_from(residuals));
  });
  py::class_<Search> search_class(module, "Search");
  bind_record(search_class);
  search_class
      .def(py::init(&make_search), "parameters"_a, "constraints"_a = 0, "noisy"_a = false,
           "seed"_a = 1, "batch"_a = py::none(), "asynchronous"_a = false, "workers"_a = 1,
           "paper"_a = py::none(), "without"_a = "", "fit"_a = py::none(),
           "maximised"_a = std::vector<bool>(), "known"_a = py::list(), "formulas"_a = py::none(),
           "tolerance"_a = py::none(), "forecasts"_a = py::none())
      .def("ask", &ask, "count"_a, "budget"_a = py::none())
      .def("tell", &tell, "id"_a, "value"_a, "constraints"_a)
      .def("tell_response", &tell_response)
      .def("check_lengths",
           [](const Search& search, const std::vector<std::size_t>& lengths) {
             search.goal().formulas(lengths);
           })
      .def("front", &front)
      .def("best", &best)
      .def("best_residuals", &best_residuals)
      .def("uncertainty_later", &uncertainty_later)
      .def("last_iterate", &last_iterate)
      .def("start_notice", [](const Search& search) { return start_notice(search.space()); })
      .def("convergence", [](const Search& search) { return to_string(search.verdict().level); })
      .def("tolerance", [](const Search& search) { return search.verdict().tolerance; })
      .def("posterior", &posterior)
      .def("posterior_settled", &Search::posterior_settled)
      .def("exhausted", &Search::exhausted)
      .def("iterations", [](const Search& search) { return search.iterates().size(); })
      .def("failures", [](const Search& search) { return search.samples().failures(); })
      .def("evaluations", [](const Search& search) { return search.samples().evaluations(); });
}

}  // namespace hjmad
