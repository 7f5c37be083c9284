#include "hjmad/import/import.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "hjmad/import/csv_import.h"
#include "hjmad/import/intake.h"
#include "hjmad/import/observation_match.h"
#include "hjmad/import/output_match.h"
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

/// Values what was recorded for one job by the data, formulas and bounds of another.
class Rejudging {
 public:
  Rejudging(const Job& earlier, const Job& job)
      : goal_(job.goal),
        observations_(earlier.goal.fit, job),
        outputs_(earlier, job),
        results_(earlier, job) {}

  /// Why that cannot be done. Empty if it can.
  const std::string& obstacle() const {
    if (!outputs_.obstacle().empty()) return outputs_.obstacle();
    return results_.obstacle().empty() ? observations_.obstacle() : results_.obstacle();
  }
  const std::vector<std::string>& notices() const { return results_.notices(); }
  std::vector<CaseRun> runs_of(const Sample& sample) const { return outputs_.apply(sample.runs); }

  /// A failure keeps its outputs, for yet another formula. Throws StoreError.
  Outcome apply(Outcome earlier, const Point& x) const {
    const Observations outputs =
        goal_.fit.empty() || earlier.ok() ? outputs_.apply(earlier.outputs) : Observations();
    if (earlier.ok() || (!outputs.empty() && !results_.needed())) {
      Response response = results_.apply(earlier);
      if (!goal_.fit.empty()) response.observations = observations_.apply(earlier.observations, x);
      response.outputs = outputs;
      earlier = goal_.judge(x, std::move(response));
    }
    if (goal_.fit.empty()) earlier.outputs = outputs;
    return earlier;
  }

 private:
  const Goal& goal_;
  ObservationMatch observations_;
  OutputMatch outputs_;
  ResultMatch results_;
};

/// Turns the samples of one job into samples of another.
class Translation {
 public:
  Translation(const Job& earlier, const Job& job)
      : earlier_(earlier), job_(job), intake_(job), rejudging_(earlier, job) {
    for (const Parameter& p : job.space.parameters()) match(p);
    for (const Parameter& p : earlier.space.parameters()) {
      if (!p.searched() || place_named(job.space.parameters(), p.name)) continue;
      obstacle_ = fmt::format("it varied '{}', which this job lacks; add that parameter", p.name);
    }
    if (!rejudging_.obstacle().empty()) obstacle_ = rejudging_.obstacle();
    for (const std::string& notice : rejudging_.notices()) intake_.notice(notice);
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
    if (!judge_anew(sample.x, sample.outcome)) return;
    intake_.offer(std::move(sample));
  }

  /// Returns false if a success is none for this job.
  bool judge_anew(const Point& x, Outcome& outcome) try {
    const bool succeeded = outcome.ok();
    outcome = rejudging_.apply(std::move(outcome), x);
    if (outcome.ok() || !succeeded) return true;
    intake_.leave_out(outcome.message.substr(0, outcome.message.find('\n')));
    return false;
  } catch (const StoreError& error) {
    intake_.leave_out(
        job_.goal.fit.empty() ? "the outputs cannot be read" : "the observations cannot be read",
        error.what());
    return false;
  }

  const Job& earlier_;
  const Job& job_;
  Intake intake_;
  Rejudging rejudging_;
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
    const bool of_result = (key.starts_with("objective.") && key != "objective.expression") ||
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

std::optional<Imported> judge_again(const SampleTable& samples, const Job& earlier,
                                    const Job& job) {
  const Rejudging rejudging(earlier, job);
  if (!rejudging.obstacle().empty()) {
    if (samples.size() == samples.failures()) return std::nullopt;
    throw InputError(
        fmt::format("the run's evaluations do not serve this job, since {}. Nothing was changed; "
                    "undo the edit, "
                    "or start a new run, with the values from hjmad best as each parameter's start",
                    rejudging.obstacle()));
  }
  Imported judged{.samples = {}, .notices = rejudging.notices()};
  std::int64_t count = 0;
  std::vector<Sample> spoilt;
  bool any_success = false;
  samples.for_each([&](const Sample& old) {
    Sample sample = old;
    sample.outcome = rejudging.apply(old.outcome, old.x);
    sample.runs = rejudging.runs_of(old);
    count += old.outcome.ok() || sample.outcome.ok() ? 1 : 0;
    any_success = any_success || sample.outcome.ok();
    if (old.outcome.ok() && !sample.outcome.ok()) spoilt.push_back(sample);
    judged.samples.put(sample);
  });
  if (!spoilt.empty() && !any_success) {
    throw InputError(
        fmt::format("no evaluation of the run has a value under this job; nothing was "
                    "changed. For evaluation {}, {}",
                    spoilt[0].id, spoilt[0].outcome.message));
  }
  judged.notices.push_back(fmt::format("judged {} again from what was recorded, and repeated none",
                                       wording::count(count, "evaluation")));
  if (!spoilt.empty()) {
    const std::string& why = spoilt[0].outcome.message;
    judged.notices.push_back(fmt::format("{} now count as failed, such as evaluation {}: {}",
                                         wording::whole(std::ssize(spoilt)), spoilt[0].id,
                                         why.substr(0, why.find('\n'))));
  }
  return judged;
}

Imported carry_over(const SampleTable& samples, const Job& earlier, const Job& job) {
  return Translation(earlier, job).apply(samples, "the run so far");
}

}  // namespace hjmad
