#include "hjmad/coordinator/recorder.h"

#include <ctime>
#include <utility>

namespace hjmad {

Recorder::Recorder(RunStore& store, Run run, const Search& search, int workers)
    : store_(store),
      outline_{.setup = std::move(run.setup),
               .segments = run.segments,
               .incidents = run.incidents,
               .unfinished = std::move(run.unfinished)} {
  outline_.segments.push_back(
      {.started = run.elapsed(), .workers = workers, .unix_time = std::time(nullptr)});
  store_.begin(snapshot(search, run.elapsed()), search.space(), search.goal());
}

void Recorder::record(const Sample& sample) {
  store_.append(sample);
  outline_.unfinished.erase(sample.id);
  any_recorded_ = checkpoint_behind_ = true;
}

void Recorder::record_case(const FinishedCase& finished) {
  store_.append(finished);
  put_case(outline_.unfinished, finished);
  any_recorded_ = true;
}

void Recorder::note(const Incident& incident) {
  put_incident(outline_.incidents, incident);
  store_.append(incident);
  checkpoint_behind_ = true;
}

void Recorder::offer_checkpoint(const Search& search, double elapsed) {
  if (!store_.checkpoint_due() || !checkpoint_behind_) return;
  // The update that is due moves the iterate, and that is worth a checkpoint too.
  checkpoint_behind_ = search.update_due();
  store_.start_checkpoint(snapshot(search, elapsed));
}

std::optional<StopOrder> Recorder::order() { return order_for(store_.lock().stop_request()); }

std::optional<StopOrder> order_for(StopRequest request) {
  switch (request) {
    case StopRequest::stop:
      return StopOrder{StopReason::requested};
    case StopRequest::stop_now:
      return StopOrder{StopReason::requested, true};
    case StopRequest::interrupt:
      return StopOrder{StopReason::interrupted};
    case StopRequest::abandon:
      return StopOrder{StopReason::interrupted, true};
    case StopRequest::time_limit:
      return StopOrder{StopReason::time_limit};
    case StopRequest::none:
      break;
  }
  return std::nullopt;
}

Run Recorder::finish(const Search& search, const Coordinator::Ending& ending) {
  Run run = snapshot(search, ending.elapsed);
  run.stop_reason = ending.reason;
  if (!any_recorded_ && is_finished(ending.reason)) run.segments.pop_back();
  // run.h5 holds every result, so it may still save those that the journal could not take.
  store_.checkpoint(run);
  return run;
}

Run Recorder::snapshot(const Search& search, double elapsed) const {
  Run run = outline_;
  run.search = search.record();
  run.segments.back().seconds = elapsed - run.segments.back().started;
  return run;
}

}  // namespace hjmad
