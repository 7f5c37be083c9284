#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "hjmad/coordinator/supervisor.h"
#include "hjmad/method/search.h"
#include "hjmad/problem/symptom.h"

namespace hjmad {

/// Stands between a coordinator and its search, and keeps outages from the search.
///
/// A failure is a suspect until a later trial succeeds; only then does it count. When suspects
/// gather, a probe repeats a point that has worked. If that fails too, nothing but probes is sent
/// until one succeeds, and then the suspects are evaluated again.
///
/// A batch cannot end without its suspects, so the search learns them on trial. If they prove to be
/// an outage, it is rewound. That loses nothing, since any success in between would clear them.
class Triage {
 public:
  /// Seconds for which an outage is waited out.
  struct Limits {
    double outage = 0;  ///< With 0, every failure counts at once.
    /// Before any success, when nothing but a failure's words tells an outage from a broken job.
    double outage_at_start = 0;
  };

  /// `count` gets each sample once it counts, after the search was told of it.
  Triage(Search& search, Supervisor& supervisor, const Limits& limits,
         std::optional<std::int64_t> budget, int workers, std::function<void(const Sample&)> count);

  /// Up to `most` trials for one worker. Each must come back through one of the next three.
  std::vector<Trial> ask(std::size_t most, double now);
  /// `sample` must have its point.
  void tell(Sample sample, double now);
  /// For a trial that was not evaluated. It is handed out again.
  void give_back(Trial trial);
  /// For a failure that must not be tried again, and so counts at once.
  void condemn(Sample sample);

  /// Lets suspects hold up the search no longer. Call it when ask() gives nothing and nothing is in
  /// flight. Returns whether there were any.
  bool release();
  /// At the end of a segment. Suspects count, unless an outage is known or likely.
  void finish(double now);

  /// Whether that trial only asks if the simulator works.
  bool is_probe(std::int64_t id) const { return id == probe_; }
  /// Whether no outage is known or suspected.
  bool calm() const { return state_ == State::calm; }
  bool in_outage() const { return state_ == State::outage; }
  /// Whether the outage has lasted beyond its limit.
  bool given_up() const { return state_ == State::given_up; }
  /// Whether the search has learnt suspects on trial, so that its state must not be saved.
  bool on_trial() const { return before_trial_.has_value(); }

 private:
  enum class State : std::uint8_t {
    calm,
    probing,
    outage,
    recovered,  ///< The suspects are to be evaluated again.
    doubtful,   ///< The same, though no probe has failed. Time-outs are too dear for that.
    given_up,
  };

  struct Suspect {
    Sample sample;
    Symptom symptom;
    std::int64_t cleared_by;  ///< The first turn whose success would clear it.
    bool learnt = false;
  };

  void recall_record();
  bool answer_from_memory(const Trial& trial, double now);
  void suspect(Sample sample, std::int64_t turn, double now);
  bool familiar(const Symptom& symptom) const;
  bool any_unfamiliar() const;
  void convict(const std::function<bool(const Suspect&)>& which);
  void take_success(Sample sample, std::int64_t turn);

  Trial make_probe();
  void take_probe(const Outcome& outcome, std::int64_t turn, double now);
  void acquit_simulator();
  void begin_outage(const Outcome& failure, double now);
  void pause(double now);
  void note_outage(double now);
  void repeat_suspects();
  double limit() const { return working_.empty() ? limits_.outage_at_start : limits_.outage; }

  Search& search_;
  Supervisor& supervisor_;
  Limits limits_;
  std::optional<std::int64_t> budget_;
  std::function<void(const Sample&)> count_;

  // Trials take turns, numbered in the order in which they were handed out.
  std::deque<Trial> given_back_;
  std::unordered_map<std::int64_t, std::int64_t> turns_;  ///< Of those in flight, by id.
  std::int64_t next_turn_ = 0;
  std::int64_t last_successful_turn_ = -1;
  std::int64_t first_turn_after_outage_ = 0;

  State state_ = State::calm;
  std::vector<Suspect> suspects_;
  std::optional<SearchRecord> before_trial_;
  std::unordered_map<std::int64_t, Sample> time_outs_;  ///< That a rewind has undone, by id.
  std::set<std::string> familiar_;  ///< The symptoms of failures that have counted.
  std::size_t tolerance_;           ///< So many familiar suspects call for a probe.
  std::size_t most_tolerance_;

  std::deque<Trial> working_;          ///< The latest successes.
  std::optional<std::int64_t> probe_;  ///< The id of the one in flight.
  std::int64_t probes_ = 0;
  double next_probe_ = 0;
  double pause_ = 0;
  double outage_began_ = 0;
  std::string outage_cause_;
};

}  // namespace hjmad
