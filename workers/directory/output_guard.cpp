#include "workers/directory/output_guard.h"

#include <fmt/format.h>

#include <utility>

#include "hjmad/problem/text.h"

namespace hjmad::workers {

namespace fs = std::filesystem;

OutputGuard::OutputGuard(const ObjectiveSpec& spec, std::optional<fs::path> implied_output)
    : spec_(spec), implied_output_(std::move(implied_output)) {}

void OutputGuard::begin(const Attempt& attempt, const std::vector<fs::path>& copies) {
  const bool vouched = spec_.produces && spec_.produces->empty();
  watch_.begin(attempt.directory, vouched ? std::vector<fs::path>() : copies);
}

std::string OutputGuard::read_old_copy(const fs::path& name) {
  return fmt::format(
      "the simulator wrote no {0}\nthe evaluation read an old copy from the job's folder\n"
      "hint: if {0} is an output, list it under produces in [objective]; if no copied file is one, "
      "set produces = []",
      safe_text(name.string()));
}

Outcome OutputGuard::end(const Attempt& attempt, Outcome outcome) {
  uses_ = watch_.end();
  for (const fs::path& product : spec_.produces.value_or(std::vector<fs::path>())) {
    std::error_code ignored;
    if (fs::exists(attempt.directory / product, ignored)) continue;
    const std::string missing = "the simulator wrote no " + product.string();
    if (outcome.ok()) return Outcome::failure(missing);
    if (outcome.message.find(missing) == std::string::npos) outcome.message += '\n' + missing;
    return outcome;
  }
  if (!outcome.ok()) return outcome;
  for (const auto& [name, use] : uses_) {
    if (use == FileUse::read && name == implied_output_)
      return Outcome::failure(read_old_copy(name));
    if (use == FileUse::read) attempt.evidence.suspected.insert(read_old_copy(name));
    if (use == FileUse::replaced) attempt.evidence.proved.insert(read_old_copy(name));
  }
  return outcome;
}

}  // namespace hjmad::workers
