#include "workers/result/found.h"

#include <fmt/format.h>

#include <cmath>

#include "hjmad/problem/text.h"

namespace hjmad::workers {

Outcome to_outcome(const Goal& goal, const std::vector<Found>& found, DecimalMark mark) {
  std::vector<double> numbers;
  for (const auto& [text, problem, advice, point] : found) {
    const auto fail = [&](std::string_view why) {
      return Outcome::failure(
          numbers.empty()
              ? fmt::format("the result {}", why)
              : fmt::format("constraint '{}' {}", goal.constraints[numbers.size() - 1].name, why));
    };
    if (!problem.empty()) return fail("is missing: " + problem);
    const ParsedNumber number = parse_number(text, point ? DecimalMark::point : mark);
    if (!number.value) {
      const std::string hint = number.reason.starts_with("is ambiguous")
                                   ? R"(set decimal = "." or decimal = "," in [objective])"
                                   : advice;
      return fail(fmt::format("{}\nfound: '{}'{}{}", number.reason, excerpt(trim(text), 200),
                              hint.empty() ? "" : "\nhint: ", hint));
    }
    if (!std::isfinite(*number.value)) {
      return fail(std::isnan(*number.value) ? "is NaN" : "is infinite");
    }
    numbers.push_back(*number.value);
  }
  return Outcome::of(numbers[0], {numbers.begin() + 1, numbers.end()});
}

}  // namespace hjmad::workers
