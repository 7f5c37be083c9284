// The environment, method and model blocks: which problem the study poses.

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "hjmad/convert/dakota/conversion.h"
#include "hjmad/convert/dakota/solver_keywords.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert::dakota {
namespace {

// Only the keywords that bear on the problem. Old names follow today's.
const std::vector<std::string> method_keywords{
    "id_method",
    "model_pointer approx_model_pointer model_pointer_list",
    ("method_pointer approx_method_pointer opt_method_pointer method_pointer_list "
     "global_method_pointer local_method_pointer top_method_pointer method_list"),
    "method_name approx_method_name opt_method_name method_name_list",
    "max_function_evaluations",
    "solution_target solution_accuracy",
    "constraint_tolerance",
    "scaling"};

const std::vector<std::string> model_keywords{
    "id_model",
    "variables_pointer",
    "interface_pointer",
    "responses_pointer",
    "single simulation",
    "surrogate",
    "nested",
    "active_subspace subspace",
    "adapted_basis",
    "random_field",
    ("truth_model_pointer actual_model_pointer high_fidelity_model_pointer "
     "ordered_model_fidelities "
     "model_fidelity_sequence"),
    "dace_method_pointer"};

const std::set<std::string> uncertainty_methods{"sampling",
                                                "polynomial_chaos",
                                                "stoch_collocation",
                                                "function_train",
                                                "surrogate_based_uq",
                                                "importance_sampling",
                                                "adaptive_sampling",
                                                "gpais",
                                                "pof_darts",
                                                "rkd_darts",
                                                "local_evidence",
                                                "global_evidence",
                                                "local_interval_est",
                                                "global_interval_est",
                                                "local_reliability",
                                                "global_reliability",
                                                "bayes_calibration",
                                                "approximate_control_variate",
                                                "acv_sampling",
                                                "mlmc",
                                                "mfmc",
                                                "mlmfmc",
                                                "import_points",
                                                "richardson_extrap",
                                                "gaussian_process_adaptive_importance_sampling"};

const std::set<std::string> parameter_studies{"vector_parameter_study",
                                              "list_parameter_study",
                                              "centered_parameter_study",
                                              "multidim_parameter_study",
                                              "dace",
                                              "fsu_cvt",
                                              "fsu_quasi_mc",
                                              "psuade_moat"};

bool is_local_method(const Keyword& keyword) {
  static const std::vector<std::string> starts = word_list(
      "conmin dot npsol nlssol nlpql optpp nl2sol nonlinear_cg rol surrogate_based_local");
  return std::ranges::any_of(
      starts, [&](const std::string& start) { return keyword.name.starts_with(start); });
}

// A method's name comes first in its block. A later word may be a setting that only begins alike.
bool names_one_of(std::string_view word, bool first, const std::set<std::string>& methods) {
  constexpr std::size_t shortest = 4;
  if (word.starts_with("nond_")) word.remove_prefix(5);
  return std::ranges::any_of(methods, [&](const std::string& name) {
    return name == word || (first && word.size() >= shortest && name.starts_with(word));
  });
}

class Planner {
 public:
  Planner(std::vector<Block>& blocks, Study& study) : blocks_(blocks), study_(study) {
    for (Block& block : blocks) {
      const std::string& kind = block.head.name;
      if (kind == "model") settings_[&block] = resolve_long_words(block, model_keywords);
      if (kind == "method" || kind == "environment")
        settings_[&block] = resolve_long_words(block, method_keywords);
    }
  }

  Plan plan() && {
    const Block* method = top_method();
    const Block* model =
        method != nullptr ? follow_method(*method, true) : pointed("model", nullptr);
    plan_.variables = required("variables", model);
    plan_.responses = required("responses", model);
    plan_.interface = required("interface", truth_of(model));
    return std::move(plan_);
  }

 private:
  // Most of these blocks' keywords are unknown here, so a short word may well be one of those.
  static std::vector<Keyword> resolve_long_words(Block& block,
                                                 const std::vector<std::string>& known) {
    constexpr std::size_t shortest = 5;
    for (Keyword& keyword : block.keywords) {
      if (keyword.name.size() < shortest || keyword.name == "global" || keyword.name == "local" ||
          keyword.name == "random") {
        keyword.name += ' ';
      }
    }
    std::vector<Keyword> others = resolve(block, known);
    for (Keyword& keyword : others) keyword.name = to_lower(keyword.spelling);
    return others;
  }

  static std::string id_of(const Block& block) {
    for (const Keyword& keyword : block.keywords) {
      if (keyword.name.starts_with("id_") && ("id_" + block.head.name).starts_with(keyword.name))
        return texts(&keyword, 1)[0];
    }
    return "";
  }

  // Without a pointer, Dakota takes a block that has no id, or else the last one.
  const Block* pointed(const std::string& kind, const Keyword* pointer) const {
    const std::string id = pointer != nullptr ? texts(pointer).back() : "";
    const Block* last = nullptr;
    for (const Block& block : blocks_) {
      if (block.head.name != kind) continue;
      if (id_of(block) == id) return &block;
      last = &block;
    }
    if (!id.empty())
      refuse(*pointer, fmt::format("no {} block has the id '{}'", kind, excerpt(id)));
    return last;
  }

  const Block& required(const std::string& kind, const Block* model) const {
    const Block* block = pointed(kind, model != nullptr ? model->find(kind + "_pointer") : nullptr);
    if (block == nullptr) refuse({kind, kind}, "this block is missing");
    return *block;
  }

  // The one that the environment names, or else the one that no other block points to.
  const Block* top_method() {
    std::set<std::string> inner;
    const Keyword* named = nullptr;
    for (const Block& block : blocks_) {
      if (block.head.name == "environment") {
        ignore_settings(block);
        named = block.find("method_pointer");
      }
      const auto others = settings_.find(&block);
      if (others == settings_.end()) continue;
      for (const auto* keywords : {&block.keywords, &std::as_const(others->second)}) {
        for (const Keyword& keyword : *keywords) {
          if (keyword.name.find("method_pointer") == keyword.name.npos) continue;
          for (const Word& word : keyword.words) inner.insert(word.text);
        }
      }
    }
    if (named != nullptr) return pointed("method", named);
    const Block* top = nullptr;
    for (const Block& block : blocks_) {
      if (block.head.name != "method" || inner.contains(id_of(block))) continue;
      if (top != nullptr)
        refuse(block.head, "several methods could be the top one; name it with top_method_pointer");
      top = &block;
    }
    return top != nullptr ? top : pointed("method", nullptr);
  }

  void ignore_settings(const Block& block) {
    for (const Keyword& keyword : settings_.at(&block)) {
      if (keyword.name.starts_with("linear_inequality") ||
          keyword.name.starts_with("linear_equality")) {
        plan_.linear_constraints.push_back(keyword);
      } else if (is_solver_keyword(keyword.name)) {
        study_.ignore(keyword.spelling, keyword.place);
      } else if (keyword.name.starts_with("solution_level_con")) {
        study_.notice(keyword.spelling, keyword.place,
                      "Dakota sets this variable to choose a level, and the job keeps its initial "
                      "value; fix it at the level that you want");
      } else if (keyword.name == "snowpac") {
        study_.notice(keyword.spelling, keyword.place,
                      "it expects noise; set noisy = true under [objective] if the driver has any");
      } else {
        study_.notice_unknown(keyword.spelling, keyword.place);
      }
    }
  }

  void enter(const Block& block) {
    if (!visited_.insert(&block).second) refuse(block.head, "its pointers lead back to it");
  }

  void read_kind(const Block& method) {
    std::vector<Keyword> names = settings_.at(&method);
    if (const Keyword* inner = method.find("method_name")) {
      for (const std::string& name : texts(inner)) names.push_back({name, name, inner->place});
    }
    for (const Keyword& name : names) {
      const auto is_one_of = [&](const std::set<std::string>& methods) {
        return names_one_of(name.name, &name == names.data(), methods);
      };
      if (is_one_of(uncertainty_methods) || name.name.starts_with("multilevel_") ||
          name.name.starts_with("multifidelity_")) {
        return study_.refuse(name.spelling, name.place,
                             "it studies uncertainty, and hjmad optimises and calibrates");
      }
      if (is_one_of(parameter_studies)) {
        return study_.notice(name.spelling, name.place,
                             "the study only samples, and the job optimises");
      }
      plan_.pareto = plan_.pareto || is_one_of({"moga", "pareto_set"});
      plan_.keeps_integers = plan_.keeps_integers || is_one_of({"branch_and_bound"});
    }
  }

  // Returns its model. Of a method that runs others in turn, the last one counts.
  const Block* follow_method(const Block& method, bool top) {
    enter(method);
    read_kind(method);
    ignore_settings(method);
    plan_.scaling = plan_.scaling || method.has("scaling");
    if (const Keyword* tolerance = method.find("constraint_tolerance");
        tolerance && !plan_.tolerance) {
      plan_.tolerance = numbers(tolerance, 1)[0];
    }
    // The limits of an inner method hold for each of its runs.
    if (top) plan_.local = std::ranges::any_of(settings_.at(&method), is_local_method);
    if (top) plan_.target = method.find("solution_target");
    for (const char* name : {"max_function_evaluations", "solution_target"}) {
      if (!top && method.has(name))
        study_.ignore(method.find(name)->spelling, method.find(name)->place);
    }
    if (top && method.has("max_function_evaluations")) {
      constexpr double largest_count = 1e15;
      const double budget = numbers(method.find("max_function_evaluations"), 1)[0];
      if (budget >= 1 && budget < largest_count)
        study_.stop.set("max_evaluations", static_cast<std::int64_t>(budget));
    }
    const Keyword* inner = method.find("method_pointer");
    const Block* model =
        inner != nullptr ? follow_method(*pointed("method", inner), false) : nullptr;
    return inner != nullptr && !method.has("model_pointer")
               ? model
               : pointed("model", method.find("model_pointer"));
  }

  // The model that runs the simulator, behind any surrogates.
  const Block* truth_of(const Block* model) {
    if (model == nullptr) return nullptr;
    enter(*model);
    ignore_settings(*model);
    for (const char* kind : {"nested", "active_subspace", "adapted_basis", "random_field"}) {
      if (model->has(kind))
        study_.refuse(model->find(kind)->spelling, model->find(kind)->place,
                      "Dakota computes this model's responses itself, and no driver gives them");
    }
    const Keyword* surrogate = model->find("surrogate");
    if (surrogate == nullptr) return model;
    const Keyword* sampler = model->find("dace_method_pointer");
    const Keyword* pointer = model->find("truth_model_pointer");
    if (pointer == nullptr && sampler == nullptr)
      refuse(*surrogate, "it is built from stored points, and has no simulator to run");
    const Block* truth = pointed(
        "model", pointer != nullptr ? pointer : pointed("method", sampler)->find("model_pointer"));
    if (kinds_in(required("variables", truth)) != kinds_in(required("variables", model)))
      study_.refuse(surrogate->spelling, surrogate->place,
                    "its variables are not those of its true model");
    study_.notice(surrogate->spelling, surrogate->place,
                  "the job searches the true model behind it");
    return truth_of(truth);
  }

  // Its descriptors, and the number of variables of each kind.
  static std::multiset<std::string> kinds_in(const Block& variables) {
    std::multiset<std::string> kinds;
    for (const Keyword& keyword : variables.keywords) {
      const std::string& name = keyword.name;
      if (name.find("desc") == name.npos && !name.starts_with("continuous") &&
          !name.starts_with("discrete") && !name.ends_with("uncertain")) {
        continue;
      }
      for (const Word& word : keyword.words) kinds.insert(word.text);
    }
    return kinds;
  }

  const std::vector<Block>& blocks_;
  Study& study_;
  std::map<const Block*, std::vector<Keyword>> settings_;  // What does not bear on the problem.
  std::set<const Block*> visited_;
  Plan plan_;
};

}  // namespace

Plan read_plan(std::vector<Block>& blocks, Study& study) { return Planner(blocks, study).plan(); }

}  // namespace hjmad::convert::dakota
