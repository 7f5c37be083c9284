#include "hjmad/report/html/map.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace hjmad::html {
namespace {

using analysis::Dot;

constexpr std::array<std::string_view, 5> shades{"shade0", "shade1", "shade2", "shade3", "shade4"};

/// The dots by the class that colours them, in the order of drawing: the best come last.
using Layers = std::vector<std::pair<std::string_view, std::vector<const Dot*>>>;

Layers layers_of(const Findings& found) {
  // Quantiles of all the dots would spend every shade on the heap around the best point.
  std::vector<double> costs;
  for (const Dot* dot : found.cloud.spread_out(200))
    costs.push_back(found.job.goal.cost(dot->value));
  std::vector<double> limits;
  for (const double share : {0.7, 0.45, 0.2, 0.05})
    limits.push_back(analysis::quantile(costs, share));

  Layers layers{{"infeasible", {}}, {"failed", {}}};
  for (const std::string_view shade : shades) layers.push_back({shade, {}});
  for (const Dot& dot : found.cloud.dots()) {
    const auto shade = std::ranges::count_if(
        limits, [&](double limit) { return found.job.goal.cost(dot.value) <= limit; });
    layers[dot.result == Dot::Result::feasible ? 2 + shade
           : dot.result == Dot::Result::failed ? 1
                                               : 0]
        .second.push_back(&dot);
  }
  return layers;
}

/// The number of the first evaluation of each iteration.
std::vector<double> iteration_starts(const Findings& found) {
  std::vector<double> starts(found.view.run.search.iterates.size(), not_a_number);
  found.samples.for_each([&](const Sample& sample) {
    if (sample.iteration < 0 || sample.iteration >= std::ssize(starts)) return;
    starts[sample.iteration] =
        std::fmin(starts[sample.iteration], static_cast<double>(sample.id + 1));
  });
  return starts;
}

/// Without `across`, the horizontal axis counts evaluations.
Markup sample_map(const Findings& found, const Layers& layers, const std::vector<Dot>& basins,
                  std::optional<std::size_t> across, std::size_t up, Size size) {
  const auto at = [&](const Point& x, double number) {
    return XY{across ? found.along(*across, x) : number, found.along(up, x)};
  };
  const auto number = [](std::int64_t id) { return static_cast<double>(id + 1); };
  Plot plot(size,
            across ? found.ruler(*across) : Ruler::of_count("evaluations", found.samples.end_id()),
            found.ruler(up));
  for (const auto& [kind, dots] : layers) {
    std::vector<XY> points;
    for (const Dot* dot : dots) {
      points.push_back(
          {across ? found.fanned(*across, *dot) : number(dot->id), found.fanned(up, *dot)});
    }
    plot.dots(kind, points);
  }
  const auto& iterates = found.view.run.search.iterates;
  const std::vector<double> starts =
      across ? std::vector<double>(iterates.size()) : iteration_starts(found);
  std::vector<XY> path;
  path.reserve(iterates.size());
  for (std::size_t k = 0; k < iterates.size(); ++k) path.push_back(at(iterates[k].x, starts[k]));
  plot.trail("line iterates", path);
  plot.marker("start", at(found.job.space.start(), 0), "start");
  for (const Dot& floor : basins)
    plot.marker("basin", at(floor.x, number(floor.id)), found.value_text(floor.value));
  if (const auto& best = found.view.best)
    plot.marker("best", at(best->x, number(best->id)), found.value_text(best->value));
  return plot.figure();
}

}  // namespace

Markup sample_maps(const Findings& found, const std::vector<Dot>& basins) {
  const Layers layers = layers_of(found);
  const std::vector<std::size_t>& axes = found.axes;
  Markup maps;
  if (axes.size() == 1) {
    maps = grid(1, sample_map(found, layers, basins, {}, axes[0], {980, 300}));
  } else if (axes.size() == 2) {
    maps = grid(1, sample_map(found, layers, basins, 0, 1, {980, 520}));
  } else {
    const Size size{half_width.width, 400};
    maps = grid(
        2, sample_map(found, layers, basins, axes[0], axes[1], size) +
               sample_map(found, layers, basins, axes[axes.size() > 3 ? 3 : 0], axes[2], size));
  }
  std::vector<Key> keys;
  if (found.winner() != nullptr) keys.push_back({"shades", "worse to better"});
  if (!layers[0].second.empty()) keys.push_back({"infeasible", "breaks a constraint"});
  if (!layers[1].second.empty()) keys.push_back({"failed", "failed"});
  keys.insert(keys.end(), {{"iterates", "path of the iterates"},
                           {"start", "start"},
                           {"best", found.winner() != nullptr ? "best " + found.noun()
                                                              : "nearest to feasible"}});
  if (!basins.empty()) keys.push_back({"basin", "other basin"});
  return Markup::of("<h3>Where the search went</h3>\n") + maps + legend(keys);
}

}  // namespace hjmad::html
