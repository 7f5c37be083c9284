#include "hjmad/import/observation_match.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

namespace hjmad {
namespace {

/// The place among `recorded` of each of `wanted`, up to the first that is not there.
template <typename Key>
std::vector<std::size_t> places_among(const std::vector<Key>& recorded,
                                      const std::vector<Key>& wanted) {
  std::vector<std::size_t> places;
  std::map<Key, std::vector<std::size_t>> known;
  for (std::size_t i = recorded.size(); i-- > 0;) known[recorded[i]].push_back(i);
  for (const Key& key : wanted) {
    const auto found = known.find(key);
    if (found == known.end()) break;
    // Repeated measurements pair up in order.
    places.push_back(found->second.back());
    if (found->second.size() > 1) found->second.pop_back();
  }
  return places;
}

/// The row of each datum, with the gaps counted.
std::vector<std::size_t> data_rows(const Quantity& quantity) {
  std::vector<std::size_t> rows;
  for (std::size_t row = 0; rows.size() < quantity.data.size(); ++row) {
    if (!std::ranges::binary_search(quantity.gaps, row)) rows.push_back(row);
  }
  return rows;
}

}  // namespace

ObservationMatch::ObservationMatch(const Fit& earlier, const Job& job) {
  const Fit& fit = job.goal.fit;
  if (earlier.empty() != fit.empty()) {
    obstacle_ = fit.empty() ? "it is a fit, and this job has no [[observation]]"
                            : "it recorded no observations, and this job is a fit";
    return;
  }
  std::map<std::string_view, std::size_t> places;
  for (const Quantity& quantity : earlier.quantities) places.emplace(quantity.name, places.size());
  for (const Quantity& quantity : fit.quantities) {
    if (quantity.prior) {
      sources_->push_back({.prior = job.objective.observations.at(sources_->size()).expression});
      continue;
    }
    const auto place = places.find(quantity.name);
    if (place == places.end() || earlier.quantities[place->second].prior) {
      obstacle_ = fmt::format("it did not record the observation '{}'", quantity.name);
      return;
    }
    sources_->push_back({place->second, match_data(earlier.quantities[place->second], quantity)});
  }
}

std::vector<std::size_t> ObservationMatch::match_data(const Quantity& earlier,
                                                      const Quantity& quantity) {
  const auto refuse = [&](const std::string& why) {
    obstacle_ = fmt::format("for the observation '{}', {}", quantity.name, why);
    return std::vector<std::size_t>();
  };
  const auto match = [&](const auto& recorded, const auto& wanted, std::string_view by) {
    std::vector<std::size_t> picks = places_among(recorded, wanted);
    if (picks.size() == wanted.size()) return picks;
    return refuse(fmt::format("it recorded nothing at the {} of datum {}", by, picks.size() + 1));
  };
  if (earlier.data.empty() != quantity.data.empty()) {
    return refuse("one job's simulator gives residuals, and the other's simulated values");
  }
  if (quantity.data.empty()) return {};
  if (!earlier.positions.empty() && !quantity.positions.empty()) {
    return match(earlier.positions, quantity.positions, "position");
  }
  if (!earlier.labels.empty() && !quantity.labels.empty()) {
    return match(earlier.labels, quantity.labels, "name");
  }
  if (earlier.positions != quantity.positions) return refuse("only one of the jobs has positions");
  const std::size_t rows = earlier.data.size() + earlier.gaps.size();
  if (rows != quantity.data.size() + quantity.gaps.size()) {
    return refuse(fmt::format("its data had {} rows, and this job's have {}", rows,
                              quantity.data.size() + quantity.gaps.size()));
  }
  return match(data_rows(earlier), data_rows(quantity), "row");
}

Observations ObservationMatch::apply(const Observations& recorded, const Point& x) const {
  std::vector<std::size_t> lengths;
  for (const auto& [quantity, picks, prior] : *sources_) {
    lengths.push_back(prior ? 1 : picks.empty() ? recorded.lengths().at(quantity) : picks.size());
  }
  return {std::move(lengths), [recorded, x, sources = sources_] {
            const std::vector<std::size_t>& sizes = recorded.lengths();
            std::vector<std::size_t> starts(sizes.size());
            std::exclusive_scan(sizes.begin(), sizes.end(), starts.begin(), std::size_t{0});
            const Observations::Values all = recorded.values();
            auto values = std::make_shared<std::vector<double>>();
            for (const auto& [quantity, picks, prior] : *sources) {
              if (prior) {
                values->push_back((*prior)(x));
                continue;
              }
              const double* series = all->data() + starts[quantity];
              if (picks.empty()) values->insert(values->end(), series, series + sizes[quantity]);
              for (const std::size_t pick : picks) values->push_back(series[pick]);
            }
            return values;
          }};
}

}  // namespace hjmad
