#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace hjmad {

/// One option of sbatch.
struct Directive {
  std::string name;  ///< Such as "--qos" or "-C".
  std::string value{};

  bool operator==(const Directive&) const = default;
};

/// The job's [slurm] table. What is empty is left to the site's defaults, or to hjmad's.
struct SlurmSettings {
  std::optional<std::int64_t> nodes{};
  std::optional<std::int64_t> tasks{};
  std::optional<std::int64_t> cpus_per_task{};
  std::optional<std::int64_t> tasks_per_worker{};  ///< For a simulator that is an srun step.
  std::optional<std::int64_t> max_allocations{};
  std::optional<double> time{};    ///< Seconds, for each allocation.
  std::optional<double> margin{};  ///< Seconds of it that are kept for stopping and requeueing.
  std::string partition{};
  std::string account{};
  std::string memory{};
  std::string gpus{};
  std::string gpus_per_node{};
  std::string launcher{};
  std::vector<std::string> setup{};  ///< Shell lines, such as `module load`.
  std::vector<Directive> directives{};
};

/// A key of the [slurm] table, and the flag of `hjmad submit` that overrides it.
struct SlurmKey {
  template <class Value>
  using Member = Value SlurmSettings::*;

  const char* name;
  const char* flag;
  const char* label;
  const char* help;
  std::variant<Member<std::optional<std::int64_t>>, Member<std::optional<double>>,
               Member<std::string>, Member<std::vector<std::string>>,
               Member<std::vector<Directive>>>
      member;

  bool is_count() const { return member.index() == 0; }
  bool is_list() const { return member.index() >= 3; }

  /// Sets the key, or adds to its list. Empty text unsets it. Throws InputError.
  void set(SlurmSettings& settings, std::string_view text) const;
  /// Text that changes whenever the value does. Empty for a list.
  std::string get(const SlurmSettings& settings) const;
};

std::span<const SlurmKey> slurm_keys();

/// Throws SettingError for keys that contradict each other.
void check_slurm(const SlurmSettings& settings);

/// The launcher's program and options.
std::vector<std::string> launcher_words(std::string_view launcher);

}  // namespace hjmad
