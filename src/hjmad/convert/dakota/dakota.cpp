#include "hjmad/convert/dakota/dakota.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "hjmad/convert/dakota/conversion.h"
#include "hjmad/job/job_limits.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert {

std::string dakota::Conversion::name_for(const std::string& descriptor, const Keyword& source) {
  if (descriptor.empty() || descriptor.find_first_of(" \t\n") != descriptor.npos ||
      descriptor.size() >= limits::name_bytes) {
    refuse(source, fmt::format("'{}' is not one word of under {} bytes", excerpt(descriptor),
                               limits::name_bytes));
  }
  std::string name = names.take(descriptor);
  if (name != descriptor) renamed.emplace_back(name, descriptor);
  return name;
}

void dakota::Conversion::ignore(const Block& block,
                                const std::vector<std::string>& keywords) const {
  for (const Keyword& keyword : block.keywords) {
    if (std::ranges::count(keywords, keyword.name) > 0)
      study.ignore(keyword.spelling, keyword.place);
  }
}

bool is_dakota_study(std::string_view text) {
  std::set<std::string> blocks;
  std::istringstream lines{std::string(text)};
  for (std::string line; std::getline(lines, line);) {
    line.erase(std::min(line.find('#'), line.size()));
    std::ranges::replace_if(
        line, [](char c) { return c == ',' || c == '\\'; }, ' ');
    std::istringstream words(to_lower(line));
    bool leads = true;
    for (std::string word; words >> word; leads = false)
      blocks.insert(dakota::block_named(word, leads));
  }
  blocks.erase("");
  return blocks.size() > 2 || (blocks.contains("variables") && blocks.contains("responses"));
}

void read_dakota_study(std::string_view text, Study& study) {
  using namespace dakota;
  const auto attempt = [&](const auto& step) {
    try {
      step();
      return true;
    } catch (const Refusal& refusal) {
      study.refusals.push_back(refusal.remark);
      return false;
    }
  };
  std::vector<Block> blocks;
  Conversion conversion{study};
  if (attempt([&] { conversion.plan = read_plan(blocks = read_blocks(text), study); })) {
    const bool has_variables = attempt([&] { read_variables(conversion); });
    if (has_variables) attempt([&] { read_linear_constraints(conversion); });
    attempt([&] { read_interface(conversion); });
    if (!has_variables) conversion.variables.clear();
    attempt([&] { read_responses(conversion); });
  }
  std::ranges::stable_sort(study.refusals, {}, [](const Remark& r) { return r.place.line; });
  if (!study.refusals.empty()) return;
  write_parameters(conversion);
  study.stop_when_converged(conversion.plan.local);
  if (!conversion.renamed.empty())
    conversion.dakota.emplace_back("names", Value::table(conversion.renamed));
  study.objective.set("dakota", Value::table(conversion.dakota));
}

}  // namespace hjmad::convert
