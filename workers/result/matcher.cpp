#include "workers/result/matcher.h"

#include <fmt/format.h>

#include <algorithm>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/tabular/cells.h"
#include "workers/result/token.h"

namespace hjmad::workers {
namespace {

std::string_view first_word(std::string_view text) {
  text = trim(text);
  return {text.begin(), std::ranges::find_if_not(text, is_word_character)};
}

std::string_view line_around(std::string_view text, std::size_t at) {
  constexpr std::size_t reach = 100;
  const std::size_t from = at - std::min(at, reach);
  const std::size_t begin = from + text.substr(from, at - from).rfind('\n') + 1;
  text = text.substr(begin, 2 * reach);
  return text.substr(0, text.find('\n'));
}

// Whether a solver prints this in place of a number.
bool stands_for_no_number(std::string_view word) {
  if (word.find_first_not_of("-.") == word.npos) return false;
  return tabular::is_gap(word) ||
         (tabular::looks_numeric(word) && word.find_first_of("0123456789") == word.npos);
}

}  // namespace

Matcher::Matcher(const std::string& expression, DecimalMark mark)
    : expression_(expression),
      pattern_(Pattern::with_divergence(expression)),
      label_(Pattern::label_of(expression)),
      mark_(mark) {
  if (label_) label_pattern_.emplace(label_->expression);
  if (label_ && !label_->widened.empty()) widened_.emplace(label_->widened);
}

Found Matcher::take(std::string_view text, const Pattern::Match& match) const {
  if (skips_a_gap(match) || strays_below(text, match)) {
    return Found::missing(
        fmt::format("the pattern passes over what follows its label\nit matches '{}'",
                    excerpt(match.whole, 200)));
  }
  const bool ends_match = end_in(text, match.group) == end_in(text, match.whole);
  const std::string token =
      token_around(text, begin_in(text, match.group), match.group.size(), ends_match, mark_);
  if (token == match.group) return {token};
  return Found::missing(fmt::format(
      "the pattern cuts the number short\nit takes '{}' out of '{}'; capture it with (\\S+){}",
      excerpt(match.group), excerpt(token),
      token.find(',') != token.npos ? R"(, or set decimal = "." if commas separate)"
      : token.starts_with(match.group) && !parse_number(token, mark_).value
          ? ", or if that is a unit, write it after the group"
          : ""));
}

// As when cost =\s*(\d+) meets an empty "cost =", and then "12 steps". MATLAB puts a number below
// its label too, but alone.
bool Matcher::strays_below(std::string_view text, const Pattern::Match& match) const {
  const std::string_view lead = match.whole.substr(0, begin_in(match.whole, match.group));
  const std::size_t last = lead.find_last_not_of(" \t\n");
  if (last == lead.npos || lead[last] != '=' || lead.find('\n', last) == lead.npos) return false;
  const std::string_view rest = text.substr(end_in(text, match.group), 200);
  const std::string_view word = first_word(rest.substr(0, rest.find('\n')));
  return !widened_ && word.size() > 1 && !tabular::looks_numeric(word) && !begins_with_unit(word);
}

// As when cost\D*(\d+) meets "cost = NA after 12 steps".
bool Matcher::skips_a_gap(const Pattern::Match& match) const {
  if (!label_ || !label_pattern_ || !label_->before_wildcard) return false;
  const std::string_view lead = match.whole.substr(0, begin_in(match.whole, match.group));
  const auto label = label_pattern_->find(lead);
  if (!label) return false;
  std::string_view skipped = lead.substr(end_in(lead, label->whole));
  const bool assigned = label->whole.ends_with('=') || trim(skipped).starts_with('=');
  skipped.remove_prefix(std::min(skipped.find_first_not_of(" \t=:"), skipped.size()));
  return stands_for_no_number(skipped.substr(0, skipped.find_first_of(" \t\n,;"))) ||
         (assigned && !skipped.starts_with('\n') && skipped.find('\n') != skipped.npos);
}

std::optional<std::string_view> Matcher::stray_label(std::string_view text, std::size_t from,
                                                     std::size_t to, std::string_view model,
                                                     Strays strays) const {
  while (label_pattern_ && from < to) {
    const auto label = label_pattern_->find(text, from);
    if (!label || begin_in(text, label->whole) >= to) break;
    // It may begin with blanks, ahead of the match at `to`.
    const bool matched =
        to < text.size() && end_in(text, label->whole) > to && label->whole.find('\n') == text.npos;
    if (!matched && !label->whole.empty() && counts(text, *label, model, strays))
      return line_around(text, end_in(text, label->whole));
    from = std::max(end_in(text, label->whole), begin_in(text, label->whole) + 1);
  }
  return std::nullopt;
}

bool Matcher::counts(std::string_view text, const Pattern::Match& label, std::string_view model,
                     Strays strays) const {
  if (!label_) return false;
  const Pattern::Label& kind = *label_;
  const std::size_t begin = begin_in(text, label.whole);
  const std::string_view rest = text.substr(end_in(text, label.whole), 200);
  const std::string_view word = first_word(label.whole);
  const std::string_view own = first_word(model);
  const bool inside_word =
      begin > 0 && is_word_character(text[begin - 1]) && is_word_character(text[begin]);
  const bool longer_word = !own.empty() && word.size() > own.size() && word.starts_with(own);
  const std::string_view may_follow = kind.before_wildcard ? " \t\n*=:("
                                      : kind.holds_number  ? " \t\n.,;:)"
                                                           : " \t\n*";
  const bool runs_on = is_word_character(label.whole.back()) && !rest.empty() &&
                       may_follow.find(rest[0]) == rest.npos;
  if (inside_word || longer_word || runs_on) return false;

  if (kind.holds_number) {
    return stands_for_no_number(label.group) || (strays == Strays::any && kind.leads);
  }
  const std::string_view line = trim(rest.substr(0, rest.find('\n')));
  const std::string_view next = line.substr(0, line.find_first_of(" \t"));
  if (strays == Strays::gaps) return stands_for_no_number(next);
  // The words after the number may be how the pattern tells this result from another. Not so if
  // they are the same, or a unit.
  const std::string_view tail = trim(line.substr(next.size()));
  if (!widened_ || tail.empty() || !parse_number(next, mark_).value || begins_with_unit(tail))
    return true;
  return widened_->find(text.substr(0, end_in(text, line)), begin).has_value();
}

Found Matcher::unmatched(const std::string& source) const {
  return Found::missing(
      fmt::format("nothing in {} matches '{}'", source, excerpt(expression_, 100)));
}

Found Matcher::stray(std::string_view line, const std::string& source) {
  return Found::missing(fmt::format(
      "its label in {} is followed by no number that the pattern takes\nfound: '{}'\nhint: if that "
      "line is about something else, make the pattern's label more exact",
      source, excerpt(trim(line), 200)));
}

std::vector<std::string> Matcher::every(std::string_view text, const std::string& source) const {
  std::vector<std::string> words;
  std::string_view model;
  for (std::size_t from = 0; from < text.size();) {
    const auto match = find(text, from);
    const std::size_t begin = match ? begin_in(text, match->whole) : text.size();
    if (const auto line =
            stray_label(text, from, begin, model, words.empty() ? Strays::gaps : Strays::any))
      throw InputError(stray(*line, source).problem);
    if (!match) break;
    from = begin + std::max<std::size_t>(match->whole.size(), 1);
    if (match->whole.empty()) continue;
    Found found = take(text, *match);
    if (!found.problem.empty()) throw InputError(found.problem);
    words.push_back(std::move(found.text));
    model = match->whole;
  }
  if (words.empty()) throw InputError(unmatched(source).problem);
  return words;
}

}  // namespace hjmad::workers
