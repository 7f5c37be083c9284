#include "hjmad/import/output_match.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <tuple>
#include <utility>

#include "hjmad/job/identity.h"

namespace hjmad {
namespace {

using SlotKey = std::tuple<Slot::Kind, std::string, std::size_t>;

SlotKey key_of(const Goal& goal, const Slot& slot, std::size_t case_index) {
  return {slot.kind,
          slot.kind == Slot::Kind::constraint ? goal.constraints[slot.index].name
                                              : goal.outputs[slot.index].name,
          case_index};
}

}  // namespace

OutputMatch::OutputMatch(const Job& earlier, const Job& job) {
  match_cases(earlier, job);
  if (obstacle_.empty()) match_slots(earlier, job);
  if (obstacle_.empty()) match_observed_cases(earlier.goal, job.goal);
}

void OutputMatch::match_cases(const Job& earlier, const Job& job) {
  successors_.resize(earlier.goal.case_count());
  if (job.goal.cases.empty()) {
    cases_ = {0};
    if (!earlier.goal.cases.empty()) obstacle_ = "it had cases, and this job has none";
    return;
  }
  std::map<std::string_view, std::size_t> places;
  for (const Case& one : earlier.goal.cases) places.emplace(one.name, places.size());
  std::optional<std::set<std::string>> unused;
  for (std::size_t k = 0; k < job.goal.cases.size(); ++k) {
    const std::string& name = job.goal.cases[k].name;
    const auto found = places.find(name);
    if (found == places.end()) {
      obstacle_ = fmt::format("it did not simulate the case '{}'", name);
      return;
    }
    cases_.push_back(found->second);
    successors_[found->second] = static_cast<std::int32_t>(k);
    const std::string before = describe_case(earlier, found->second);
    if (before == describe_case(job, k)) continue;
    if (!unused) unused = unused_case_values(job);
    if (describe_case(earlier, found->second, *unused) == describe_case(job, k, *unused)) continue;
    obstacle_ = fmt::format("its case '{}' had other values, {}", name, before);
    return;
  }
}

void OutputMatch::match_slots(const Job& earlier, const Job& job) {
  const std::vector<Slot> recorded = earlier.goal.slots();
  std::map<SlotKey, std::size_t> places;
  for (const Slot& slot : recorded)
    places.emplace(key_of(earlier.goal, slot, slot.case_index), places.size());
  std::optional<std::size_t> compared;
  for (const Slot& slot : job.goal.slots()) {
    const auto found = places.find(key_of(job.goal, slot, cases_[slot.case_index]));
    if (found == places.end()) {
      obstacle_ = "it did not record the " + job.goal.describe(slot);
      return;
    }
    slots_->push_back(found->second);
    if (slot.kind != Slot::Kind::output || std::exchange(compared, slot.index) == slot.index)
      continue;
    const std::string before = describe_output(earlier, recorded[found->second].index);
    if (before == describe_output(job, slot.index)) continue;
    obstacle_ = fmt::format("it read the output '{}' in another way, {}",
                            job.goal.outputs[slot.index].name, before);
    return;
  }
}

void OutputMatch::match_observed_cases(const Goal& earlier, const Goal& goal) {
  std::map<std::string_view, const Quantity*> recorded;
  for (const Quantity& quantity : earlier.fit.quantities) recorded[quantity.name] = &quantity;
  for (const Quantity& quantity : goal.fit.quantities) {
    const auto found = recorded.find(quantity.name);
    if (quantity.prior || found == recorded.end()) continue;
    const auto place = [&](std::size_t k) { return cases_[k]; };
    if (std::ranges::equal(goal.each_case(quantity.cases), earlier.each_case(found->second->cases),
                           {}, place))
      continue;
    obstacle_ = fmt::format("its observation '{}' came from other cases", quantity.name);
  }
}

Observations OutputMatch::apply(const Observations& recorded) const {
  if (recorded.empty()) return {};
  std::vector<std::size_t> lengths;
  for (const std::size_t slot : *slots_) lengths.push_back(recorded.lengths().at(slot));
  return {std::move(lengths), [recorded, slots = slots_] {
            const std::vector<std::size_t>& sizes = recorded.lengths();
            std::vector<std::size_t> starts(sizes.size());
            std::exclusive_scan(sizes.begin(), sizes.end(), starts.begin(), std::size_t{0});
            const Observations::Values all = recorded.values();
            auto values = std::make_shared<std::vector<double>>();
            for (const std::size_t slot : *slots) {
              const double* series = all->data() + starts[slot];
              values->insert(values->end(), series, series + sizes[slot]);
            }
            return values;
          }};
}

std::vector<CaseRun> OutputMatch::apply(const std::vector<CaseRun>& runs) const {
  std::vector<CaseRun> kept;
  for (CaseRun run : runs) {
    const auto successor = successors_.at(static_cast<std::size_t>(run.case_index));
    if (!successor) continue;
    run.case_index = *successor;
    kept.push_back(run);
  }
  std::ranges::sort(kept, {}, &CaseRun::case_index);
  return kept;
}

}  // namespace hjmad
