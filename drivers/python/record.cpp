// A search's record as tuples, lists and dicts, for pickling.

#include <map>
#include <utility>

#include "drivers/python/bridge.h"

namespace hjmad {
namespace {

using Numbers = std::vector<double>;
using Sizes = std::vector<std::size_t>;

/// The id, x, iteration, value, constraints, criteria, lengths of the series, and observations.
using PlainSample =
    std::tuple<std::int64_t, Numbers, std::int32_t, double, Numbers, Numbers, Sizes, py::bytearray>;
using PlainIterate = std::tuple<Numbers, double, double, Numbers>;
using PlainState = std::pair<std::map<std::string, std::pair<Sizes, Numbers>>,
                             std::map<std::string, std::vector<std::int64_t>>>;
using PlainRecord = std::tuple<std::vector<PlainSample>, std::vector<PlainIterate>, PlainState>;

Sample sample_from(const PlainSample& plain) {
  const auto& [id, x, iteration, value, constraints, criteria, lengths, observations] = plain;
  Sample sample{id, x, Outcome::of(value, constraints), iteration};
  sample.outcome.objectives = criteria;
  if (!lengths.empty()) {
    sample.outcome.observations =
        Observations::of(lengths, numbers_from(py::memoryview(observations).attr("cast")("d")));
  }
  return sample;
}

PlainRecord plain_record(const Search& search) {
  const SearchRecord record = search.record();
  PlainRecord plain;
  record.samples.for_each([&](const Sample& sample) {
    const Outcome& outcome = sample.outcome;
    const Observations& series = outcome.observations;
    std::get<0>(plain).emplace_back(sample.id, sample.x, sample.iteration, outcome.value,
                                    outcome.constraints, outcome.objectives,
                                    series.empty() ? Sizes() : series.lengths(),
                                    bytes_from(series.empty() ? Numbers() : *series.values()));
  });
  for (const Iterate& iterate : record.iterates)
    std::get<1>(plain).emplace_back(iterate.x, iterate.t, iterate.delta, iterate.gradient);
  for (const auto& [name, array] : record.state.arrays)
    std::get<2>(plain).first[name] = {array.shape, array.values};
  std::get<2>(plain).second = record.state.integers;
  return plain;
}

void rewind_to(Search& search, const PlainRecord& plain, bool keep_method) {
  const auto& [samples, iterates, state] = plain;
  SearchRecord record;
  for (const PlainSample& sample : samples) record.samples.put(sample_from(sample));
  for (const auto& [x, t, delta, gradient] : iterates)
    record.iterates.push_back({x, t, delta, gradient});
  for (const auto& [name, array] : state.first)
    record.state.arrays[name] = {array.first, array.second};
  record.state.integers = state.second;
  if (!keep_method) record.forget_method();
  search.rewind(std::move(record));
}

}  // namespace

void bind_record(py::class_<Search>& search) {
  search.def("record", &plain_record)
      .def("rewind", &rewind_to, py::arg("record"), py::arg("keep_method"))
      .def("tell_again", [](Search& self, const PlainSample& one) { self.tell(sample_from(one)); });
}

}  // namespace hjmad
