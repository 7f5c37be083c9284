#include "hjmad/import/import.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "hjmad/import/csv_import.h"
#include "hjmad/import/intake.h"
#include "hjmad/import/observation_match.h"
#include "hjmad/import/result_match.h"
#include "hjmad/job/identity.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/wording.h"
#include "hjmad/store/run_directory.h"

namespace hjmad {
namespace {

template <typename Item>
std::optional<std::size_t> place_named(const std::vector<Item>& items, const std::string& name) {
  const auto found = std::ranges::find(items, name, &Item::name);
  if (found == items.end()) return std::nullopt;
  return found - items.begin();
}

/// The value of `to` that gives the simulator what `value` of `from` did.
std::optional<double> translate(double value, const Parameter& from, const Parameter& to) {
  if (from.kind != Kind::categorical && to.kind != Kind::categorical) return value;
  const auto number = [](const std::string& text) {
    return parse_number(text, DecimalMark::point).value;
  };
  const std::string text = from.format(value);
  if (to.kind != Kind::categorical) return number(text);
  const auto found = from.kind == Kind::categorical ? std::ranges::find(to.choices, text)
                                                    : std::ranges::find(to.choices, value, number);
  if (found == to.choices.end()) return std::nullopt;
  return static_cast<double>(found - to.choices.begin());
}

/// Turns the samples of one job into samples of another.
class Translation {
 public:
  Translation(const Job& earlier, const Job& job)
      : earlier_(earlier),
        job_(job),
        intake_(job),
        observations_(earlier.goal.fit, job),
        results_(earlier, job),
        obstacle_(observations_.obstacle()) {
    for (const Parameter& p : job.space.parameters()) match(p);
    for (const Parameter& p : earlier.space.parameters()) {
      if (!p.searched() || place_named(job.space.parameters(), p.name)) continue;
      obstacle_ = fmt::format("it varied '{}', which this job lacks; add that parameter", p.name);
    }
    if (!results_.obstacle().empty()) obstacle_ = results_.obstacle();
    for (const std::string& notice : results_.notices()) intake_.notice(notice);
  }

  Imported apply(const SampleTable& samples, const std::string& source) && {
    if (!obstacle_.empty())
      return {{}, {fmt::format("took nothing from {}: {}", source, obstacle_)}};
    samples.for_each([&](const Sample& sample) { add(sample); });
    return std::move(intake_).finish(source);
  }

 private:
  void match(const Parameter& p) {
    const auto place = place_named(earlier_.space.parameters(), p.name);
    parameters_.push_back(place);
    if (place) {
      const std::string change =
          unit_change(p.name, earlier_.space.parameters()[*place].unit, p.unit);
      if (!change.empty()) intake_.notice(change);
    } else if (p.fixed) {
      intake_.notice(fmt::format("{} was no parameter then, and is taken to have been {}", p.name,
                                 p.format(*p.fixed)));
    } else if (!p.derived) {
      obstacle_ = fmt::format(
          "it has no parameter '{}'; if that was constant, export the run, add "
          "a column for it, and start from the CSV file",
          p.name);
    }
  }

  void add(const Sample& old) {
    Sample sample{.x = job_.space.start(), .outcome = old.outcome, .seconds = old.seconds};
    for (std::size_t i = 0; i < parameters_.size(); ++i) {
      const std::optional<std::size_t> place = parameters_[i];
      if (job_.space.parameters()[i].derived) sample.x[i] = not_a_number;
      if (!place) continue;
      const Parameter& from = earlier_.space.parameters()[*place];
      const Parameter& to = job_.space.parameters()[i];
      const auto value = translate(old.x[*place], from, to);
      if (!value) return intake_.leave_out_choice(to, from.format(old.x[*place]));
      sample.x[i] = *value;
    }
    if (!intake_.complete(sample.x)) return;
    if (old.outcome.ok() && !judge_again(sample.x, sample.outcome)) return;
    intake_.offer(std::move(sample));
  }

  /// Values the numbers by this job's data and expressions. Returns whether that could be done.
  bool judge_again(const Point& x, Outcome& outcome) try {
    Response response = results_.apply(outcome);
    if (!job_.goal.fit.empty())
      response.observations = observations_.apply(outcome.observations, x);
    outcome = job_.goal.judge(x, std::move(response));
    if (!outcome.ok()) intake_.leave_out(outcome.message);
    return outcome.ok();
  } catch (const StoreError& error) {
    intake_.leave_out("the observations cannot be read", error.what());
    return false;
  }

  const Job& earlier_;
  const Job& job_;
  Intake intake_;
  ObservationMatch observations_;
  ResultMatch results_;
  std::vector<std::optional<std::size_t>> parameters_;  // The places in the earlier job.
  std::string obstacle_;                                // Why nothing can be taken.
};

std::vector<std::string> changed_objective_settings(const RunSetup& earlier, const Job& job) {
  auto before = earlier.objective_identity;
  auto now = objective_identity(job);
  for (const auto& entry : before) now.try_emplace(entry.first);
  std::vector<std::string> keys;
  for (const auto& [key, value] : now) {
    // ResultMatch answers for a number that only one of the two jobs has.
    const bool in_one = key.ends_with(".result") && (before[key].empty() || value.empty());
    const bool of_result = key.starts_with("objective.") ||
                           (key.starts_with("criterion.") && key.ends_with(".result"));
    if (of_result && !in_one && before[key] != value) keys.push_back(key);
  }
  for (const Quantity& quantity : job.goal.fit.quantities) {
    const std::string key = "observation." + quantity.name;
    if (!quantity.prior && before[key] != now[key]) keys.push_back(key);
  }
  return keys;
}

Imported import_run(const std::filesystem::path& directory, const Job& job) {
  const LoadedRun loaded = load_run(directory);
  const RunSetup& setup = loaded.run.setup;
  const Job earlier = parse_job(setup.job_text, setup.job_file, setup.fit);
  Imported imported =
      Translation(earlier, job).apply(loaded.run.search.samples, directory.string());
  imported.notices.insert(imported.notices.end(), loaded.notices.begin(), loaded.notices.end());
  if (const auto keys = changed_objective_settings(setup, job);
      !keys.empty() && imported.samples.size() > 0) {
    imported.notices.push_back(
        fmt::format("that run differs in {}; its values are taken to hold for this job too",
                    wording::list(keys)));
  }
  return imported;
}

}  // namespace

Imported import_samples(const std::filesystem::path& source, const Job& job) {
  const bool checkpoint = source.filename() == "run.h5" && std::filesystem::exists(source);
  Imported imported = checkpoint
                          ? import_run(source.has_parent_path() ? source.parent_path() : ".", job)
                      : std::filesystem::is_directory(source) ? import_run(source, job)
                                                              : import_csv(source, job);
  if (imported.samples.size() == 0) {
    throw InputError(
        fmt::format("there is nothing to start from: {}", fmt::join(imported.notices, "; ")));
  }
  return imported;
}

Imported carry_over(const SampleTable& samples, const Job& earlier, const Job& job) {
  return Translation(earlier, job).apply(samples, "the run so far");
}

}  // namespace hjmad
