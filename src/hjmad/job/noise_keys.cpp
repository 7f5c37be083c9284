#include "hjmad/job/noise_keys.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <set>
#include <sstream>

#include "hjmad/problem/skill.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/dates.h"

namespace hjmad {
namespace {

// The levels that a job asks for have lower numbers.
constexpr std::size_t first_assumed_level = Observations::most;

bool has_assumed_level(const Quantity& quantity) {
  return quantity.noise.level >= first_assumed_level;
}

}  // namespace

void keep_stored_weights(const Fit& stored, Fit& fit) {
  std::set<std::string> unweighted;
  for (const Quantity& quantity : stored.quantities) {
    if (quantity.sigma.empty()) unweighted.insert(quantity.name);
  }
  for (Quantity& quantity : fit.quantities) {
    if (!has_assumed_level(quantity) || !unweighted.contains(quantity.name)) continue;
    quantity.noise.level.reset();
    quantity.sigma.clear();
  }
}

}  // namespace hjmad

namespace hjmad::sections {
namespace {

constexpr std::size_t fewest_for_estimates = 3;

bool asks_for_estimate(const Table& table, std::string_view key, std::string_view otherwise) {
  if (!table.has(key) || !table.node(key)->is_string()) return false;
  if (table.text(key) != "estimate")
    table.refuse(key, fmt::format(R"(expected "estimate", or {})", otherwise));
  return true;
}

bool has_relative_sigma(const Table& table) {
  return table.has("sigma") && table.node("sigma")->is_table() &&
         (table.table("sigma").has("relative") || table.table("sigma").has("least"));
}

void read_relative_sigma(const Table& table, Quantity& quantity) {
  const Table sigma = table.table("sigma");
  sigma.allow({"relative", "least"});
  const double share = sigma.number("relative").value_or(0);
  const double least = sigma.number("least").value_or(0);
  if (!(share > 0) || std::isinf(share))
    sigma.refuse("relative", "expected a share of each datum, such as 0.05 for 5%");
  if (!(least >= 0) || std::isinf(least)) sigma.refuse("least", "expected the least sigma, from 0");
  if (!table.has("data")) table.refuse("sigma", "a relative sigma needs data");
  table.forbid({"period"}, "an angle has no relative error");
  table.forbid({"transform"},
               R"(on a log scale, a sigma of 0.05 is 5% already; give only one of them)");
  for (const double datum : quantity.data) {
    quantity.sigma.push_back(std::max(least, share * std::abs(datum)));
    if (quantity.sigma.back() == 0)
      table.refuse("sigma",
                   "a datum is 0, and would have no error; add a floor, as in least = 0.01");
  }
}

void read_transform(const Table& table, Quantity& quantity) {
  const auto root = table.choice<bool>("transform", {"log", "sqrt"});
  if (!root) return;
  quantity.noise.transform = *root ? Transform::sqrt : Transform::log;
  table.forbid({"period"}, "an angle has no logarithm or root");
  if (!table.has("data")) table.refuse("transform", "it needs data");
  const auto odd =
      std::ranges::find_if(quantity.data, [&](double x) { return *root ? x < 0 : x <= 0; });
  if (odd == quantity.data.end()) return;
  table.refuse("transform",
               fmt::format("datum {} is {}, and has no {}; {}", odd - quantity.data.begin() + 1,
                           *odd, *root ? "root" : "logarithm",
                           *odd == 0 ? R"(use "sqrt", or drop such rows with missing = 0 in data)"
                                     : "if it marks a gap, name it with missing in data"));
}

void read_correlation(const Table& table, Loss loss, Quantity& quantity) {
  if (!table.has("correlation")) return;
  table.forbid({"limit"}, "limits have no correlated errors");
  if (!std::ranges::is_sorted(quantity.positions) &&
      !std::ranges::is_sorted(quantity.positions, std::greater())) {
    table.refuse("correlation",
                 "neighbours are rows in a row, so sort the data by their positions");
  }
  if (asks_for_estimate(table, "correlation", "a number between -1 and 1")) {
    if (loss != Loss::squares)
      table.refuse("correlation", R"("estimate" goes with loss = "squares")");
    quantity.noise.correlation.reset();
    return;
  }
  quantity.noise.correlation = table.number("correlation");
  if (!(std::abs(quantity.noise.correlation.value_or(1)) < 1))
    table.refuse("correlation", "expected a number between -1 and 1, such as 0.8");
}

void check_for_kge(const Table& table, const Quantity& quantity) {
  table.forbid({"sigma", "weight", "correlation", "limit", "period", "expression"},
               R"(loss = "kge" compares whole series, and has no model of noise)");
  if (!table.has("data")) table.refuse("data", R"(missing; loss = "kge" needs data)");
  if (const char* why = quantity.data.empty() ? nullptr : kling_gupta_obstacle(quantity))
    table.refuse("data", fmt::format("there is no Kling-Gupta efficiency, since {}", why));
}

double read_window_end(const Table& table, const toml::node& node, const DataFile& data,
                       const DataRows& rows) {
  const bool moments = rows.dated || rows.timed;
  if (node.is_number()) {
    const double number = node.value_or(not_a_number);
    if (moments && std::isfinite(number)) {
      table.refuse("between", rows.dated ? "the positions are dates; write [2020-01-01, 2020-12-31]"
                                         : "the positions are times; write [08:00:00, 17:30:00]");
    }
    return number;
  }
  std::ostringstream text;
  node.visit([&](const auto& value) {
    if constexpr (toml::is_value<decltype(value)>) text << value.get();
  });
  if (!moments && !data.epoch)
    table.refuse("between", "the positions are numbers, so give numbers");
  const auto moment = table.at("between", [&] {
    return tabular::read_moments(std::array{text.str()}, std::array{std::size_t{0}},
                                 {.order = data.dates.order, .expected = true});
  });
  if (!moment || moment->dated != (data.epoch ? data.epoch->dated : rows.dated))
    table.refuse("between", fmt::format("'{}' is not of the positions' kind", excerpt(text.str())));
  double seconds = moment->seconds[0];
  // A last day counts whole.
  const bool last = &node == &table.node("between")->as_array()->back();
  if (last && moment->dated && text.str().find(':') == std::string::npos) seconds += 86400 - 1e-3;
  return data.epoch ? (seconds - data.epoch->start) / data.epoch->unit : seconds;
}

}  // namespace

bool has_sigma_model(const Table& observation) {
  return asks_for_estimate(observation, "sigma", "a standard deviation") ||
         has_relative_sigma(observation);
}

std::optional<std::pair<double, double>> read_data_window(const Table& observation,
                                                          const DataFile* data,
                                                          const DataRows& rows) {
  if (!observation.has("between")) return std::nullopt;
  if (data == nullptr || rows.positions.empty()) {
    observation.refuse("between", R"(the data have no positions; name their column, as in )"
                                  R"(data = { file = "wells.csv", csv = "Head", at = "Day" })");
  }
  const char* form = "expected two positions, the earlier first, as in [365, 3000]";
  const toml::array* ends = observation.node("between")->as_array();
  if (ends == nullptr || ends->size() != 2) observation.refuse("between", form);
  const double first = read_window_end(observation, ends->front(), *data, rows);
  const double last = read_window_end(observation, ends->back(), *data, rows);
  if (!(first <= last)) observation.refuse("between", form);
  if (std::ranges::none_of(rows.positions, [&](double x) { return x >= first && x <= last; }))
    observation.refuse("between", "none of the data lies there");
  return std::pair(first, last);
}

void read_noise(const Table& observation, const Fit& earlier, Quantity& quantity) {
  quantity.validation = observation.choice<bool>("role", {"fit", "validation"}).value_or(false);
  read_transform(observation, quantity);
  if (has_relative_sigma(observation)) read_relative_sigma(observation, quantity);
  read_correlation(observation, earlier.loss, quantity);
  if (quantity.validation) return;
  if (earlier.loss == Loss::kge) return check_for_kge(observation, quantity);

  // Tables of one name are one series in several cases.
  const auto first_with = [&](std::string Quantity::*text) {
    const auto found = std::ranges::find(earlier.quantities, quantity.*text, text);
    return static_cast<std::size_t>(found - earlier.quantities.begin());
  };
  const bool unweighted = !observation.has("sigma") && !observation.has("weight");
  const bool estimated = has_sigma_model(observation) && !has_relative_sigma(observation);
  if (!estimated && quantity.noise.correlation) {
    if (unweighted && observation.has("data") && !quantity.prior && quantity.limit == Limit::none)
      quantity.noise.level = first_assumed_level + first_with(&Quantity::unit);
    return;
  }
  const char* key = estimated ? "sigma" : "correlation";
  if (earlier.loss != Loss::squares && earlier.loss != Loss::huber)
    observation.refuse(key, R"("estimate" goes with loss = "squares" or "huber")");
  observation.forbid({"limit"}, "limits do not show their noise");
  if (quantity.prior || (!quantity.data.empty() && quantity.data.size() < fewest_for_estimates))
    observation.refuse(key, fmt::format("an estimate needs at least {} data; give a number",
                                        fewest_for_estimates));
  // A level that follows one series' correlation cannot be another's too.
  if (estimated || unweighted)
    quantity.noise.level =
        quantity.noise.correlation ? first_with(&Quantity::name) : earlier.quantities.size();
}

void assume_noise_levels(const Table& root, Job& job) {
  Fit& fit = job.goal.fit;
  std::map<std::size_t, std::size_t> counts;
  bool others = false;
  for (const Quantity& quantity : fit.quantities) {
    if (has_assumed_level(quantity)) counts[*quantity.noise.level] += quantity.data.size();
    others = others || (!quantity.validation && !has_assumed_level(quantity) &&
                        (!quantity.sigma.empty() || quantity.noise.level));
  }
  // The parameters could match a few data exactly, and their level would then be 0.
  const bool enough = std::ranges::all_of(counts, [&](const auto& entry) {
    return entry.second >= job.space.dimension() + fewest_for_estimates;
  });
  const bool matters =
      fit.loss == Loss::huber || (fit.loss == Loss::squares && (others || counts.size() > 1));
  // A target is meant for the plain misfit.
  const bool assumed = matters && enough && !root.table("stop").has("target");
  for (Quantity& quantity : fit.quantities) {
    if (!has_assumed_level(quantity)) continue;
    if (assumed) quantity.sigma = {1};
    if (!assumed) quantity.noise.level.reset();
  }
}

}  // namespace hjmad::sections
