// The responses block: objectives, calibration terms and nonlinear constraints.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "hjmad/convert/dakota/conversion.h"
#include "hjmad/job/job_limits.h"
#include "hjmad/problem/criteria.h"
#include "hjmad/problem/response.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert::dakota {
namespace {

const std::vector<std::string> response_keywords{
    "id_responses",
    "descriptors response_descriptors",
    "metadata",
    "objective_functions num_objective_functions",
    "scalar_objectives num_scalar_objectives",
    "field_objectives num_field_objectives field_responses num_field_responses",
    "response_functions num_response_functions",
    "scalar_responses num_scalar_responses",
    "calibration_terms least_squares_terms num_least_squares_terms num_calibration_terms",
    "scalar_calibration_terms",
    "field_calibration_terms",
    "lengths",
    "num_coordinates_per_field",
    "read_field_coordinates",
    "sense",
    "weights multi_objective_weights calibration_weights least_squares_weights",
    "primary_scales objective_function_scales calibration_term_scales least_squares_term_scales",
    ("primary_scale_types objective_function_scale_types calibration_term_scale_types "
     "least_squares_term_scale_types"),
    "nonlinear_inequality_constraints num_nonlinear_inequality_constraints",
    "lower_bounds nonlinear_inequality_lower_bounds",
    "upper_bounds nonlinear_inequality_upper_bounds",
    "nonlinear_equality_constraints num_nonlinear_equality_constraints",
    "targets nonlinear_equality_targets",
    "scales nonlinear_inequality_scales nonlinear_equality_scales",
    "scale_types nonlinear_inequality_scale_types nonlinear_equality_scale_types",
    "calibration_data",
    "calibration_data_file least_squares_data_file scalar_data_file",
    "data_directory",
    "num_experiments",
    "num_config_variables",
    "experiment_variance_type variance_type",
    "interpolate",
    "annotated",
    "custom_annotated",
    "header",
    "exp_id",
    "freeform",
    "no_gradients",
    "no_hessians",
    "fd_step_size fd_gradient_step_size fd_hessian_step_size"};

const std::vector<std::string> derivative_settings{"analytic_gradients",
                                                   "numerical_gradients",
                                                   "mixed_gradients",
                                                   "id_numerical_gradients",
                                                   "id_analytic_gradients",
                                                   "method_source",
                                                   "dakota",
                                                   "vendor",
                                                   "ignore_bounds",
                                                   "relative",
                                                   "absolute",
                                                   "bounds",
                                                   "interval_type",
                                                   "forward",
                                                   "central",
                                                   "analytic_hessians",
                                                   "numerical_hessians",
                                                   "quasi_hessians",
                                                   "mixed_hessians",
                                                   "id_numerical_hessians",
                                                   "id_quasi_hessians",
                                                   "id_analytic_hessians",
                                                   "bfgs",
                                                   "damped",
                                                   "sr1",
                                                   "simulation_variance"};

// With h_{1..3} for h_1, h_2 and h_3.
Value descriptor_list(const std::vector<std::string>& descriptors) {
  constexpr std::size_t shortest_range = 3;
  std::vector<std::string> list;
  for (std::size_t i = 0; i < descriptors.size();) {
    const std::string stem = descriptors[i].substr(0, descriptors[i].size() - 1);
    const bool numbered = stem.find_last_not_of("0123456789") + 1 == stem.size();
    std::size_t count = 0;
    while (numbered && i + count < descriptors.size() &&
           descriptors[i + count] == stem + std::to_string(count + 1))
      ++count;
    list.push_back(count < shortest_range ? descriptors[i]
                                          : fmt::format("{}{{1..{}}}", stem, count));
    i += count < shortest_range ? 1 : count;
  }
  return Value::list(list);
}

class ResponseReader {
 public:
  explicit ResponseReader(Conversion& conversion)
      : conversion_(conversion), study_(conversion.study), block_(conversion.plan.responses) {}

  void read() {
    const Keyword& primary = find_primary();
    const bool calibration = primary.name == "calibration_terms";
    const std::size_t count = count_of(&primary, Observations::most);
    if (count == 0) refuse(primary, "there is nothing to minimise");
    inequalities_ = count_of(block_.find("nonlinear_inequality_constraints"), limits::constraints);
    equalities_ = count_of(block_.find("nonlinear_equality_constraints"), limits::constraints);
    read_descriptors(calibration ? "least_sq_term" : "obj_fn", count);
    const std::vector<std::string> constraints = read_constraints(count);
    descriptors_.resize(count);
    std::vector<std::string> outputs{"value"};
    if (calibration) {
      read_terms(primary);
    } else {
      outputs = read_objectives(primary);
    }
    if (reordered_) {
      outputs.insert(outputs.end(), constraints.begin(), constraints.end());
      study_.objective.set("outputs", Value::list(outputs));
    }
    if (block_.has("metadata"))
      conversion_.dakota.emplace_back("metadata", Value::list(texts(block_.find("metadata"))));
    conversion_.ignore(block_, derivative_settings);
    conversion_.ignore(block_, {"fd_step_size", "scales", "scale_types"});
  }

 private:
  const Keyword& find_primary() const {
    const Keyword* primary = nullptr;
    for (const Keyword& keyword : block_.keywords) {
      const bool repeats = block_.find(keyword.name) != &keyword && !keyword.words.empty();
      if (repeats && !keyword.name.starts_with("scale") && keyword.name != "fd_step_size")
        refuse(*block_.find(keyword.name), "it is given twice; keep one");
      if (keyword.name != "objective_functions" && keyword.name != "calibration_terms" &&
          keyword.name != "response_functions")
        continue;
      if (primary != nullptr) refuse(keyword, primary->spelling + " is given too; keep one");
      primary = &keyword;
    }
    if (primary == nullptr)
      refuse(block_.head, "it has neither objective_functions nor calibration_terms");
    if (primary->name == "response_functions") {
      refuse(*primary,
             "they name nothing to minimise; write objective_functions or calibration_terms");
    }
    if (block_.has("field_objectives"))
      refuse(*block_.find("field_objectives"),
             "list the numbers of a field as objective_functions");
    return *primary;
  }

  void read_descriptors(const char* stem, std::size_t count) {
    descriptors_ = texts(block_.find("descriptors"), count + inequalities_ + equalities_);
    for (const std::string& descriptor : descriptors_) {
      if (descriptor.empty() || descriptor.find_first_of(" \t\n") != descriptor.npos)
        refuse(*block_.find("descriptors"),
               fmt::format("'{}' is not one word", excerpt(descriptor)));
    }
    if (!descriptors_.empty()) return;
    for (const auto& [name, number] :
         {std::pair{stem, count}, {"nln_ineq_con", inequalities_}, {"nln_eq_con", equalities_}}) {
      for (std::size_t i = 1; i <= number; ++i)
        descriptors_.push_back(fmt::format("{}_{}", name, i));
    }
  }

  // Returns their names.
  std::vector<std::string> read_constraints(std::size_t first) {
    const auto lowers = numbers(block_.find("lower_bounds"), inequalities_);
    const auto uppers = numbers(block_.find("upper_bounds"), inequalities_);
    const auto targets = numbers(block_.find("targets"), equalities_);
    std::vector<Range> ranges;
    std::vector<std::string> names;
    for (std::size_t i = 0; i < inequalities_ + equalities_; ++i) {
      names.push_back(conversion_.name_for(
          descriptors_[first + i],
          block_.has("descriptors") ? *block_.find("descriptors") : block_.head));
      Range& range = ranges.emplace_back(Range{names.back(), -infinity, 0});
      if (i >= inequalities_) {
        range.lower = range.upper = targets.empty() ? 0 : targets[i - inequalities_];
        continue;
      }
      if (!lowers.empty()) range.lower = as_bound(lowers[i]);
      if (!uppers.empty()) range.upper = as_bound(uppers[i]);
      if (range.lower > range.upper) {
        refuse(*block_.find("lower_bounds"),
               fmt::format("no value of '{}' lies between {} and {}", descriptors_[first + i],
                           range.lower, range.upper));
      }
      reordered_ = reordered_ || range.lower == range.upper;
    }
    std::vector<Section> tables;
    add_constraints(ranges, tables);
    for (Section& table : tables) {
      const double tolerance = conversion_.plan.tolerance.value_or(0);
      if (table.find("equals") != nullptr && tolerance > 0)
        table.set("tolerance", tolerance, "constraint_tolerance");
    }
    study_.constraints.insert(study_.constraints.begin(), tables.begin(), tables.end());
    return names;
  }

  // What each primary function is divided by. `monotonic` scales leave the optimum where it is.
  std::vector<double> read_scales(std::size_t count, bool monotonic) const {
    const Keyword* types = block_.find("primary_scale_types");
    std::vector<double> scales(count, 1);
    if (!conversion_.plan.scaling) {
      conversion_.ignore(block_, {"primary_scales", "primary_scale_types"});
      return scales;
    }
    if (block_.has("primary_scales")) scales = numbers(block_.find("primary_scales"), count, true);
    const std::vector<std::string> kinds = texts(types, count, true);
    for (std::size_t i = 0; i < count; ++i) {
      const std::string kind = kinds.empty() ? "value" : to_lower(kinds[i]);
      if (kind == "none") scales[i] = 1;
      if (scales[i] == 0 || std::isinf(scales[i]))
        refuse(*block_.find("primary_scales"), "expected finite numbers other than 0");
      if (kind != "none" && kind != "value" && !(kind == "log" && monotonic))
        refuse(*types,
               fmt::format("a sum of terms cannot have the scale '{}'; let the driver apply it",
                           excerpt(kind)));
    }
    return scales;
  }

  // Returns the job's names for them.
  std::vector<std::string> read_objectives(const Keyword& primary) {
    const std::size_t count = descriptors_.size();
    const bool summed = count > 1 && !conversion_.plan.pareto;
    // Each objective times its factor is minimised.
    std::vector<double> factors = read_scales(count, !summed);
    const std::vector<std::string> senses = texts(block_.find("sense"), count, true);
    const std::vector<double> weights = numbers(block_.find("weights"), count);
    for (std::size_t i = 0; i < count; ++i) {
      const std::string sense = senses.empty() ? "min" : to_lower(senses[i]).substr(0, 3);
      if (sense != "min" && sense != "max")
        refuse(*block_.find("sense"), "expected 'minimize' or 'maximize'");
      const double weight =
          weights.empty() || !summed ? 1 / static_cast<double>(count) : weights[i];
      factors[i] = (sense == "max" ? -weight : weight) / factors[i];
    }
    conversion_.dakota.emplace(conversion_.dakota.begin(), "responses",
                               descriptor_list(descriptors_));
    if (!summed) conversion_.ignore(block_, {"weights", "primary_scales", "primary_scale_types"});
    if (count > 1 && !summed) return write_criteria(primary, factors);
    const bool maximize = std::ranges::all_of(factors, [](double factor) { return factor < 0; });
    if (maximize) study_.objective.set("sense", "maximize");
    read_target(!maximize);
    if (!summed) return {"value"};
    for (double& factor : factors) factor = maximize ? -factor : factor;
    conversion_.dakota.emplace(conversion_.dakota.begin() + 1, "weights", Value::list(factors));
    study_.notice(
        primary.spelling, primary.place,
        "the study adds them up with weights, and so does the job; for their Pareto front, "
        "replace the weights by a [[criterion]] for each");
    return {"value"};
  }

  std::vector<std::string> write_criteria(const Keyword& primary,
                                          const std::vector<double>& factors) {
    if (factors.size() > most_criteria)
      refuse(primary, fmt::format("a Pareto front has at most {}", most_criteria));
    std::vector<std::string> names;
    for (std::size_t i = 0; i < factors.size(); ++i) {
      names.push_back(conversion_.names.take(descriptors_[i]));
      Section& criterion = study_.criteria.emplace_back().set("name", names.back());
      if (factors[i] < 0) criterion.set("sense", "maximize");
    }
    read_target(false);
    return names;
  }

  // Dakota compares it with the value that its solver sees.
  void read_target(bool is_of_value) const {
    const Keyword* target = conversion_.plan.target;
    if (target == nullptr) return;
    if (is_of_value && !conversion_.plan.scaling) {
      study_.stop.set("target", numbers(target, 1)[0]);
    } else {
      study_.ignore(target->spelling, target->place);
    }
  }

  // Scalars come before fields.
  std::vector<Term> terms_of(const Keyword& primary) const {
    const std::size_t count = descriptors_.size();
    const std::size_t fields = count_of(block_.find("field_calibration_terms"), Observations::most);
    const Keyword* scalars = block_.find("scalar_calibration_terms");
    if (fields > count ||
        (scalars != nullptr && count_of(scalars, Observations::most) + fields != count))
      refuse(primary, "it must be the sum of the scalar and the field terms");
    const std::vector<double> lengths = numbers(block_.find("lengths"), fields);
    if (lengths.size() != fields)
      refuse(*block_.find("field_calibration_terms"), "their lengths are missing");
    if (std::ranges::any_of(lengths, [](double n) { return n < 1 || n != std::floor(n); }) ||
        std::accumulate(lengths.begin(), lengths.end(), 0.0) >
            static_cast<double>(Observations::most)) {
      refuse(
          *block_.find("lengths"),
          fmt::format("expected whole numbers from 1, and at most {} in all", Observations::most));
    }
    std::vector<Term> terms;
    for (std::size_t i = 0; i < count; ++i) {
      const bool field = i + fields >= count;
      terms.push_back({descriptors_[i], field,
                       field ? static_cast<std::size_t>(lengths[i + fields - count]) : 1});
    }
    return terms;
  }

  // Dakota minimises the sum of weight * (residual / scale)^2.
  void read_terms(const Keyword& primary) {
    std::vector<Term> terms = terms_of(primary);
    std::vector<std::string> labels;
    for (const Term& term : terms) {
      for (std::size_t k = 1; k <= term.length; ++k)
        labels.push_back(term.field ? fmt::format("{}_{}", term.descriptor, k) : term.descriptor);
    }
    const auto by_element = [&](const char* name) {
      return block_.has(name) && block_.find(name)->words.size() == labels.size();
    };
    const bool own_scales = by_element("primary_scales");
    const bool own_weights = by_element("weights");
    const std::vector<double> scales =
        read_scales(own_scales ? labels.size() : terms.size(), false);
    const std::vector<double> weights =
        numbers(block_.find("weights"), own_weights ? labels.size() : terms.size());
    std::size_t element = 0;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      for (std::size_t k = 0; k < terms[i].length; ++k, ++element) {
        const double weight = weights.empty() ? 1 : weights[own_weights ? element : i];
        if (weight < 0 || std::isinf(weight))
          refuse(*block_.find("weights"), "expected finite numbers from 0");
        terms[i].sigma.push_back(std::abs(scales[own_scales ? element : i]) / std::sqrt(weight));
      }
    }
    conversion_.dakota.emplace(conversion_.dakota.begin(), "responses", descriptor_list(labels));
    read_target(false);
    read_calibration(conversion_, terms);
  }

  Conversion& conversion_;
  Study& study_;
  const Block& block_;
  std::size_t inequalities_ = 0;
  std::size_t equalities_ = 0;
  std::vector<std::string> descriptors_;
  bool reordered_ = false;  // An inequality has equal bounds, so a job would expect it later.
};

}  // namespace

void read_responses(Conversion& conversion) {
  std::vector<std::string> vocabulary = response_keywords;
  vocabulary.insert(vocabulary.end(), derivative_settings.begin(), derivative_settings.end());
  resolve_all(conversion.plan.responses, vocabulary, conversion.study);
  ResponseReader(conversion).read();
}

}  // namespace hjmad::convert::dakota
