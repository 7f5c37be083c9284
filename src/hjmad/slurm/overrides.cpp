#include "hjmad/slurm/overrides.h"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <iomanip>
#include <sstream>
#include <utility>

#include "hjmad/problem/errors.h"
#include "hjmad/slurm/submission.h"

namespace hjmad::slurm {

// A record is a key, its flag's value and the job's value at that time.
Overrides::Overrides(SlurmSettings of_job, const std::filesystem::path& file)
    : of_job_(std::move(of_job)) {
  std::ifstream records(file);
  std::string name;
  std::string value;
  std::string overridden;
  while (records >> name >> std::quoted(value) >> std::quoted(overridden)) {
    const auto key = std::ranges::find(slurm_keys(), name, &SlurmKey::name);
    if (key != slurm_keys().end() && key->get(of_job_) == overridden) flags_[name].push_back(value);
  }
}

void Overrides::give(const std::string& key, const std::vector<std::string>& values) {
  if (!values.empty()) flags_[key] = values;
}

SlurmSettings Overrides::settings() const {
  SlurmSettings settings = of_job_;
  for (const SlurmKey& key : slurm_keys()) {
    if (!flags_.contains(key.name)) continue;
    try {
      for (const std::string& value : flags_.at(key.name)) key.set(settings, value);
    } catch (const InputError& error) {
      const std::string_view flag = key.flag;
      throw InputError(fmt::format("{}: {}", flag.substr(flag.rfind(',') + 1), error.what()));
    }
  }
  check_slurm(settings);
  return settings;
}

void Overrides::save(const std::filesystem::path& file) const {
  std::ostringstream records;
  for (const SlurmKey& key : slurm_keys()) {
    if (!flags_.contains(key.name)) continue;
    for (const std::string& value : flags_.at(key.name)) {
      records << key.name << ' ' << std::quoted(value) << ' ' << std::quoted(key.get(of_job_))
              << '\n';
    }
  }
  replace_text(file, records.str());
}

}  // namespace hjmad::slurm
