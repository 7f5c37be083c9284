// A search's record as tuples, lists and dicts, for pickling.

#include <algorithm>
#include <map>
#include <utility>

#include "drivers/python/bridge.h"

namespace hjmad {
namespace {

using Numbers = std::vector<double>;
using Sizes = std::vector<std::size_t>;

/// The id, x, iteration, value, constraints and criteria. Then the lengths and the values of the
/// observations, and of the outputs.
using PlainSample = std::tuple<std::int64_t, Numbers, std::int32_t, double, Numbers, Numbers, Sizes,
                               py::bytearray, Sizes, py::bytearray>;
using PlainIterate = std::tuple<Numbers, double, double, Numbers>;
using PlainState = std::pair<std::map<std::string, std::pair<Sizes, Numbers>>,
                             std::map<std::string, std::vector<std::int64_t>>>;
using PlainRecord = std::tuple<std::vector<PlainSample>, std::vector<PlainIterate>, PlainState>;

Observations series_of(const Sizes& lengths, const py::bytearray& values) {
  if (lengths.empty()) return {};
  return Observations::of(lengths, numbers_from(py::memoryview(values).attr("cast")("d")));
}

py::bytearray bytes_of(const Observations& series) {
  return bytes_from(series.empty() ? Numbers() : *series.values());
}

Sample sample_from(const PlainSample& plain) {
  const auto& [id, x, iteration, value, constraints, criteria, lengths, observations,
               output_lengths, outputs] = plain;
  Sample sample{id, x, Outcome::of(value, constraints), iteration};
  sample.outcome.objectives = criteria;
  sample.outcome.observations = series_of(lengths, observations);
  sample.outcome.outputs = series_of(output_lengths, outputs);
  return sample;
}

PlainRecord plain_record(const Search& search) {
  const SearchRecord record = search.record();
  PlainRecord plain;
  record.samples.for_each([&](const Sample& sample) {
    const Outcome& outcome = sample.outcome;
    std::get<0>(plain).emplace_back(sample.id, sample.x, sample.iteration, outcome.value,
                                    outcome.constraints, outcome.objectives,
                                    outcome.observations.lengths(), bytes_of(outcome.observations),
                                    outcome.outputs.lengths(), bytes_of(outcome.outputs));
  });
  for (const Iterate& iterate : record.iterates)
    std::get<1>(plain).emplace_back(iterate.x, iterate.t, iterate.delta, iterate.gradient);
  for (const auto& [name, array] : record.state.arrays)
    std::get<2>(plain).first[name] = {array.shape, array.values};
  std::get<2>(plain).second = record.state.integers;
  return plain;
}

SearchRecord record_from(const PlainRecord& plain) {
  const auto& [samples, iterates, state] = plain;
  SearchRecord record;
  for (const PlainSample& sample : samples) record.samples.put(sample_from(sample));
  for (const auto& [x, t, delta, gradient] : iterates)
    record.iterates.push_back({x, t, delta, gradient});
  for (const auto& [name, array] : state.first)
    record.state.arrays[name] = {array.first, array.second};
  record.state.integers = state.second;
  return record;
}

/// Lets a new method take over the results, and await the points in flight. Returns false, and
/// drops those points, if the space does not allow them all.
bool take_over(Search& search, const PlainRecord& plain,
               const std::map<std::int64_t, Point>& in_flight) {
  SearchRecord record = record_from(plain);
  const bool allowed = std::ranges::all_of(
      in_flight, [&](const auto& trial) { return search.space().allows(trial.second); });
  if (allowed) record.begun = in_flight;
  record.forget_method();
  search.rewind(std::move(record));
  if (allowed) search.ask(in_flight.size());
  return allowed;
}

}  // namespace

void bind_record(py::class_<Search>& search) {
  search.def("record", &plain_record)
      .def("rewind",
           [](Search& self, const PlainRecord& plain) { self.rewind(record_from(plain)); })
      .def("take_over", &take_over)
      .def("tell_again", [](Search& self, const PlainSample& one) { self.tell(sample_from(one)); });
}

}  // namespace hjmad
