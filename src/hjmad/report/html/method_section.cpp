#include <algorithm>
#include <cmath>
#include <functional>

#include "hjmad/problem/wording.h"
#include "hjmad/report/convergence.h"
#include "hjmad/report/html/sections.h"

namespace hjmad::html {
namespace {

constexpr std::size_t longest_job_text = 100'000;

/// Of the iterations at which the method computed the quantity, which is then above 0. Nothing if
/// there are none.
Markup iterate_plot(const std::vector<Iterate>& iterates, const std::string& symbol,
                    const std::string& caption,
                    const std::function<double(const Iterate&)>& measure) {
  std::vector<double> values;
  std::vector<XY> points;
  for (std::size_t k = 0; k < iterates.size(); ++k) {
    const double value = measure(iterates[k]);
    if (!(value > 0 && std::isfinite(value))) continue;
    values.push_back(value);
    points.push_back({static_cast<double>(k + 1), value});
  }
  if (points.empty()) return {};
  Plot plot(third_width, Ruler::of_count("iteration", std::ssize(iterates)),
            Ruler::around(symbol, values));
  if (points.size() == iterates.size()) {
    plot.curve("line series", points);
  } else {
    plot.dots("fitted", points);
  }
  return plot.figure(caption);
}

double gradient_norm(const Iterate& iterate) {
  double norm = 0;
  for (const double entry : iterate.gradient) norm = std::hypot(norm, entry);
  return norm;
}

}  // namespace

Markup method_section(const Findings& found) {
  const MethodOptions& method = found.job.method;
  const auto& iterates = found.view.run.search.iterates;
  Markup body =
      paragraph(fmt::format("{} HJ-MAD, with the {} schedule and seed {}, has recorded {}.",
                            method.name == MethodName::paper ? "The published" : "Self-tuning",
                            method.schedule == Schedule::batch ? "batch" : "async", method.seed,
                            wording::count(std::ssize(iterates), "iteration")));
  // A search for a front has no one chain to follow.
  if (!iterates.empty() && found.view.best && found.job.goal.criteria.empty()) {
    Markup plots = iterate_plot(iterates, "t", "Time step t", &Iterate::t);
    // Releases that gave no verdict also stored stand-ins for these two.
    if (method.name == MethodName::paper || verdict_of(found.view)) {
      plots += iterate_plot(iterates, "δ", "Viscosity δ", &Iterate::delta) +
               iterate_plot(iterates, "‖m‖", "Norm of the EWMA gradient", gradient_norm);
    }
    body +=
        grid(3, plots) +
        note(
            Markup("Samples spread about an iterate with a variance of δ·t, and δ sets how "
                   "strongly better values are favoured. "
                   "The gradient is that of the smoothed objective, averaged over iterations.") +
            (method.name == MethodName::adaptive
                 ? " A step by the model’s exact prox weighs no samples and has no δ; its t is the "
                   "squared radius of the trust region."
                 : ""));
  }
  const std::string& text = found.job.text;
  return body + folded("The job file, " + code(found.job.file.string()),
                       Markup::of("<pre>{}{}</pre>", text.substr(0, longest_job_text),
                                  text.size() > longest_job_text ? "\n[...]" : ""));
}

}  // namespace hjmad::html
