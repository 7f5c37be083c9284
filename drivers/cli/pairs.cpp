#include "drivers/cli/pairs.h"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "hjmad/problem/misfit.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"
#include "hjmad/tabular/dates.h"

namespace hjmad::cli {
namespace {

// Of a longer series, the start and the end.
constexpr std::size_t first_pairs = 25;
constexpr std::size_t last_pairs = 5;

using PairLine = std::vector<std::string>;

std::string shown_number(double value) { return fmt::format("{:.10g}", value); }

// The datum's name or position, or else its row among the data and their gaps.
std::string place_of_pair(const Quantity& quantity, std::size_t i) {
  if (!quantity.labels.empty()) return quantity.labels[i];
  if (quantity.dated || quantity.timed)
    return tabular::format_moment(quantity.positions[i], quantity.dated);
  if (!quantity.positions.empty()) return shown_number(quantity.positions[i]);
  for (const std::size_t gap : quantity.gaps) i += gap <= i ? 1 : 0;
  return std::to_string(i + 1);
}

std::vector<PairLine> pair_lines(const Quantity& quantity, std::span<const double> simulated,
                                 std::span<const double> residuals) {
  const std::string place = !quantity.labels.empty()         ? "name"
                            : quantity.positions.empty()     ? "row"
                            : quantity.position_name.empty() ? "at"
                                                             : excerpt(quantity.position_name);
  std::vector<PairLine> lines{
      {place, quantity.prior ? "expression" : "simulated", "data", "sigma", "residual"}};
  for (std::size_t i = 0; i < simulated.size(); ++i) {
    if (i == first_pairs && simulated.size() > first_pairs + last_pairs + 1) {
      lines.push_back({"..."});
      i = simulated.size() - last_pairs;
    }
    const double sigma =
        quantity.sigma.empty() ? 1 : quantity.sigma[quantity.sigma.size() > 1 ? i : 0];
    lines.push_back({place_of_pair(quantity, i), shown_number(simulated[i]),
                     quantity.data.empty() ? "-" : shown_number(quantity.data[i]),
                     shown_number(sigma), wording::quantity(residuals[i])});
  }
  return lines;
}

void show_aligned(const std::vector<PairLine>& lines, std::ostream& out) {
  std::vector<std::size_t> widths(lines[0].size());
  for (const PairLine& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i) widths[i] = std::max(widths[i], line[i].size());
  }
  for (const PairLine& line : lines) {
    for (std::size_t i = 0; i < line.size(); ++i)
      out << fmt::format("  {:>{}}", line[i], widths[i]);
    out << '\n';
  }
}

std::string misfit_text(Loss loss, const Quantity& quantity, std::span<const double> residuals) {
  if (quantity.validation) return "for validation, and not fitted";
  const Fit alone{{quantity}, loss};
  return "misfit " + wording::quantity(Misfit(alone, {residuals.size()}).value(residuals)) +
         (quantity.noise.level ? "; sigma is estimated with the fit" : "");
}

}  // namespace

void show_pairs(const Job& job, const Observations& observations, std::ostream& out) {
  const Fit& fit = job.goal.fit;
  if (fit.empty()) return;
  const Observations::Values simulated = observations.values();
  const std::vector<double> residuals = fit.residuals(observations);
  std::size_t begin = 0;
  for (std::size_t i = 0; i < fit.quantities.size(); ++i) {
    const Quantity& quantity = fit.quantities[i];
    const ObservationSpec& spec = job.objective.observations[i];
    const std::size_t length = observations.lengths()[i];
    const auto own = std::span(residuals).subspan(begin, length);
    out << fmt::format("observation {}{}: {}{}{}; {}\n", quantity.name,
                       quantity.unit.empty() ? "" : " (" + quantity.unit + ")",
                       wording::count(static_cast<std::int64_t>(length),
                                      quantity.data.empty() ? "residual" : "pair"),
                       spec.at                      ? ", interpolated"
                       : quantity.positions.empty() ? ""
                                                    : ", row by row",
                       quantity.gaps.empty()
                           ? ""
                           : ", " + wording::count(std::ssize(quantity.gaps), "gap") + " dropped",
                       misfit_text(fit.loss, quantity, own));
    for (const std::string& note : spec.notes) out << "  note: " << note << '\n';
    show_aligned(pair_lines(quantity, std::span(*simulated).subspan(begin, length), own), out);
    begin += length;
  }
}

}  // namespace hjmad::cli
