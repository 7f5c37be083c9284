#include "hjmad/coordinator/triage.h"

#include <fmt/format.h>

#include <algorithm>
#include <cassert>
#include <utility>

#include "hjmad/problem/duration.h"

namespace hjmad {
namespace {

// The tolerance doubles with each needless probe, so a failing region pays for only a few.
constexpr std::size_t first_tolerance = 5;
constexpr std::size_t largest_tolerance = 64;
// A simulator that fails in more ways than this would be probed without end.
constexpr std::size_t most_symptoms = 6;
// Probes take these in turn, since a point may work only now and then.
constexpr std::size_t points_to_probe = 4;
constexpr double first_pause = 1;
constexpr double longest_pause = 60;
// Probes have ids beyond the budget, so they share no work directory with a sample.
constexpr std::int64_t first_probe_without_budget = 1'000'000'000;

bool has_timed_out(const Sample& sample) { return sample.outcome.status == Status::timeout; }

}  // namespace

Triage::Triage(Search& search, Supervisor& supervisor, const Limits& limits,
               std::optional<std::int64_t> budget, int workers,
               std::function<void(const Sample&)> count)
    : search_(search),
      supervisor_(supervisor),
      limits_(limits),
      budget_(budget),
      count_(std::move(count)),
      tolerance_(first_tolerance),
      most_tolerance_(std::max(largest_tolerance, 2 * static_cast<std::size_t>(workers))) {
  if (limits_.outage > 0) recall_record();
}

/// Imported samples prove nothing about this simulator.
void Triage::recall_record() {
  const SampleTable& samples = search_.samples();
  for (std::int64_t id = samples.end_id() - 1;
       id >= samples.imported() && working_.size() < points_to_probe; --id) {
    if (samples.succeeded(id)) working_.push_back({id, samples.at(id).x});
  }
  if (working_.empty()) return;
  for (std::int64_t id = samples.imported();
       id < samples.end_id() && familiar_.size() < most_symptoms; ++id) {
    if (!samples.contains(id) || samples.succeeded(id)) continue;
    const Symptom symptom(samples.at(id).outcome);
    if (!symptom.names_a_service) familiar_.insert(symptom.words);
  }
}

std::vector<Trial> Triage::ask(std::size_t most, double now) {
  // Trials in flight may belong to the batch that a rewind undoes.
  const bool repeats_due = state_ == State::recovered || state_ == State::doubtful;
  if (repeats_due && (!on_trial() || turns_.empty())) repeat_suspects();

  std::vector<Trial> trials;
  const bool probe_due = (state_ == State::probing || in_outage()) && !probe_ && now >= next_probe_;
  if (probe_due) {
    trials.push_back(make_probe());
  } else if (state_ != State::calm && state_ != State::probing) {
    return {};
  } else if (given_back_.empty()) {
    trials = search_.ask(most, budget_);
  } else {
    trials.push_back(std::move(given_back_.front()));
    given_back_.pop_front();
  }
  for (const Trial& trial : trials) turns_[trial.id] = next_turn_++;
  const auto answered =
      std::erase_if(trials, [&](const Trial& trial) { return answer_from_memory(trial, now); });
  return trials.empty() && answered > 0 ? ask(most, now) : trials;
}

/// After a rewind, the search asks again for points that have timed out.
bool Triage::answer_from_memory(const Trial& trial, double now) {
  auto known = time_outs_.extract(trial.id);
  if (!known || known.mapped().x != trial.x) return false;
  tell(std::move(known.mapped()), now);
  return true;
}

void Triage::give_back(Trial trial) {
  turns_.erase(trial.id);
  if (trial.id == probe_) return probe_.reset();
  given_back_.push_back(std::move(trial));
}

void Triage::condemn(Sample sample) {
  turns_.erase(sample.id);
  if (sample.id == probe_) return probe_.reset();
  convict([](const Suspect& suspect) { return suspect.learnt; });  // A rewind would lose it.
  count_(search_.tell(std::move(sample)));
}

void Triage::tell(Sample sample, double now) {
  const std::int64_t turn = turns_.at(sample.id);
  turns_.erase(sample.id);
  if (sample.id == probe_) return take_probe(sample.outcome, turn, now);
  if (limits_.outage <= 0) return count_(search_.tell(std::move(sample)));
  if (sample.outcome.ok()) return take_success(std::move(sample), turn);
  if (turn < first_turn_after_outage_) return give_back({sample.id, std::move(sample.x)});
  suspect(std::move(sample), turn, now);
}

void Triage::take_success(Sample sample, std::int64_t turn) {
  last_successful_turn_ = std::max(last_successful_turn_, turn);
  convict([&](const Suspect& suspect) {
    return suspect.learnt || (state_ == State::calm && suspect.cleared_by <= turn);
  });
  sample = search_.tell(std::move(sample));
  count_(sample);
  if (working_.size() == points_to_probe) working_.pop_back();
  working_.push_front({sample.id, std::move(sample.x)});
}

void Triage::suspect(Sample sample, std::int64_t turn, double now) {
  Symptom symptom(sample.outcome);
  const bool known = familiar(symptom);
  const bool alarming = !known && symptom.names_a_service;
  // Only a trial that starts after a new kind of failure shows that the simulator still works.
  suspects_.push_back({std::move(sample), std::move(symptom), known ? turn + 1 : next_turn_});
  if (state_ != State::calm) return;

  if (working_.empty()) {
    if (alarming) return begin_outage(suspects_.back().sample.outcome, now);
    return convict([](const Suspect&) { return true; });
  }
  convict([&](const Suspect& suspect) { return suspect.cleared_by <= last_successful_turn_; });
  if (alarming || suspects_.size() >= (any_unfamiliar() ? 2 : tolerance_)) state_ = State::probing;
}

bool Triage::familiar(const Symptom& symptom) const {
  return familiar_.contains(symptom.words) ||
         (familiar_.size() >= most_symptoms && !symptom.names_a_service);
}

bool Triage::any_unfamiliar() const {
  return std::ranges::any_of(suspects_,
                             [&](const Suspect& suspect) { return !familiar(suspect.symptom); });
}

/// Lets these suspects count as failures. Those that were learnt go together.
void Triage::convict(const std::function<bool(const Suspect&)>& which) {
  if (suspects_.empty()) return;
  std::vector<Suspect> rest;
  for (Suspect& suspect : suspects_) {
    if (!which(suspect)) {
      rest.push_back(std::move(suspect));
      continue;
    }
    if (!familiar(suspect.symptom)) familiar_.insert(suspect.symptom.words);
    if (suspect.learnt) before_trial_.reset();
    if (!suspect.learnt) suspect.sample = search_.tell(std::move(suspect.sample));
    count_(suspect.sample);
  }
  suspects_ = std::move(rest);
}

bool Triage::release() {
  assert(turns_.empty());
  if (state_ != State::calm || suspects_.empty()) return false;
  // A rewind would not bring back the order to retry a recorded failure.
  const bool retried = std::ranges::any_of(suspects_, [&](const Suspect& suspect) {
    return !suspect.learnt && search_.samples().contains(suspect.sample.id);
  });
  if (search_.schedule() == Schedule::async || suspects_.back().learnt || retried) {
    convict([](const Suspect&) { return true; });
    return true;
  }
  if (!on_trial()) before_trial_ = search_.record();
  for (Suspect& suspect : suspects_) {
    if (!std::exchange(suspect.learnt, true)) suspect.sample = search_.tell(suspect.sample);
  }
  return true;
}

Trial Triage::make_probe() {
  const auto turn = static_cast<std::size_t>(probes_);
  const SampleTable& samples = search_.samples();
  probe_ = probes_++ + (budget_ ? std::max(samples.imported() + *budget_, samples.end_id())
                                : first_probe_without_budget);
  return {*probe_, working_.empty() ? suspects_[turn % suspects_.size()].sample.x
                                    : working_[turn % working_.size()].x};
}

void Triage::take_probe(const Outcome& outcome, std::int64_t turn, double now) {
  probe_.reset();
  if (state_ == State::probing) {
    const bool same_failure =
        !outcome.ok() && std::ranges::any_of(suspects_, [&](const Suspect& suspect) {
          return suspect.symptom.resembles(Symptom(outcome));
        });
    return same_failure ? begin_outage(outcome, now) : acquit_simulator();
  }
  note_outage(now);
  if (outcome.ok()) {
    first_turn_after_outage_ = turn;
    state_ = State::recovered;
    supervisor_.notify(fmt::format(
        "the simulator works again after {}. What failed meanwhile is evaluated again, and does "
        "not count",
        format_duration(now - outage_began_)));
    return;
  }
  if (now - outage_began_ < limit()) return pause(now);
  if (working_.empty()) {
    supervisor_.notify("it still fails, and has never worked, so these failures count");
    state_ = State::calm;
    return convict([](const Suspect&) { return true; });
  }
  state_ = State::given_up;
}

/// A new kind of failure gets a second try, since an outage may have ended before the probe began.
void Triage::acquit_simulator() {
  std::vector<std::int64_t> repeated;
  for (const Suspect& suspect : suspects_) {
    if (!has_timed_out(suspect.sample)) repeated.push_back(suspect.sample.id);
  }
  if (!any_unfamiliar()) {
    tolerance_ = std::min(2 * std::max(tolerance_, suspects_.size()), most_tolerance_);
  } else if (!repeated.empty()) {
    for (const Suspect& suspect : suspects_) familiar_.insert(suspect.symptom.words);
    state_ = State::doubtful;
    supervisor_.notify(
        fmt::format("a new kind of failure may have been a short outage, so {} tried once more",
                    repeated.size() == 1 ? fmt::format("evaluation {} is", repeated[0])
                                         : fmt::format("{} evaluations are", repeated.size())));
    return;
  }
  state_ = State::calm;
  convict([](const Suspect&) { return true; });
}

void Triage::begin_outage(const Outcome& failure, double now) {
  state_ = State::outage;
  outage_began_ = now;
  outage_cause_ = Symptom(failure).headline;
  supervisor_.notify(
      fmt::format("{}: {}. Waiting for up to {} (max_outage), at no cost to the budget",
                  working_.empty() ? "nothing has succeeded yet, and this looks like an outage"
                                   : "an outage: a point that has worked now fails too",
                  outage_cause_, format_duration(limit())));
  note_outage(now);
  pause_ = first_pause;
  next_probe_ = now + std::min(pause_, limit());
}

void Triage::pause(double now) {
  pause_ = std::min(2 * pause_, longest_pause);
  next_probe_ = std::min(now + pause_, outage_began_ + limit());
  supervisor_.notify(fmt::format("the outage has lasted {}; trying again in {}",
                                 format_duration(now - outage_began_),
                                 format_duration(next_probe_ - now)));
}

void Triage::note_outage(double now) {
  supervisor_.note({.kind = Incident::Kind::outage,
                    .time = outage_began_,
                    .seconds = now - outage_began_,
                    .cause = outage_cause_});
}

void Triage::repeat_suspects() {
  const auto is_spared = [&](const Suspect& suspect) {
    return state_ == State::doubtful && has_timed_out(suspect.sample);
  };
  if (on_trial()) {
    for (const Suspect& suspect : suspects_) {
      if (is_spared(suspect)) time_outs_[suspect.sample.id] = suspect.sample;
    }
    search_.rewind(std::move(*before_trial_));
    before_trial_.reset();
    given_back_.clear();
  } else {
    convict(is_spared);
    std::ranges::sort(suspects_, std::greater(), [](const Suspect& s) { return s.sample.id; });
    for (Suspect& suspect : suspects_) {
      given_back_.push_front({suspect.sample.id, std::move(suspect.sample.x)});
    }
  }
  suspects_.clear();
  state_ = State::calm;
}

void Triage::finish(double now) {
  if (state_ == State::calm) return convict([](const Suspect&) { return true; });
  if (in_outage()) note_outage(now);
  repeat_suspects();
}

}  // namespace hjmad
