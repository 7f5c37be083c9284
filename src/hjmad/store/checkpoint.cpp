#include "hjmad/store/checkpoint.h"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>

#include "hjmad/problem/errors.h"
#include "hjmad/store/field_datasets.h"
#include "hjmad/store/fit_datasets.h"
#include "hjmad/store/journal_format.h"
#include "hjmad/store/sample_datasets.h"

namespace hjmad {
namespace {

void write_setup(const h5::File& file, const RunSetup& setup) {
  file.write_text("job/text", setup.job_text);
  file.write_text("job/file", setup.job_file.string());
  file.write_text("job/relative_file", setup.relative_job_file.string());
  file.write<std::int64_t>("job/planned_workers", {}, {setup.planned_workers});
  file.write<std::int64_t>("job/max_evaluations", {}, {setup.max_evaluations.value_or(-1)});
  if (setup.past_convergence) file.write<std::int32_t>("job/past_convergence", {}, {1});
  using Setting = std::pair<std::string, std::string>;
  const std::vector<Setting> identity(setup.objective_identity.begin(),
                                      setup.objective_identity.end());
  write_field(file, "job/objective/key", identity, &Setting::first);
  write_field(file, "job/objective/value", identity, &Setting::second);
  write_fit(file, setup.fit);
}

RunSetup read_setup(const h5::File& file) {
  RunSetup setup;
  setup.job_text = file.read_text("job/text");
  setup.job_file = file.read_text("job/file");
  setup.relative_job_file = file.read_text("job/relative_file");
  setup.planned_workers = file.read<std::int64_t>("job/planned_workers").at(0);
  const std::int64_t budget = file.read<std::int64_t>("job/max_evaluations").at(0);
  if (budget >= 0) setup.max_evaluations = budget;
  setup.past_convergence = file.has("job/past_convergence");
  const auto keys = file.read_texts("job/objective/key");
  const auto values = file.read_texts("job/objective/value");
  for (std::size_t i = 0; i < keys.size(); ++i) setup.objective_identity[keys[i]] = values.at(i);
  setup.fit = read_fit(file);
  return setup;
}

void write_bounds(const h5::File& file, const std::string& group,
                  const std::vector<Constraint>& constraints) {
  write_field(file, group + "/name", constraints, &Constraint::name);
  write_field(file, group + "/lower", constraints, &Constraint::lower);
  write_field(file, group + "/upper", constraints, &Constraint::upper);
  std::vector<double> tolerances;
  tolerances.reserve(constraints.size());
  for (const Constraint& constraint : constraints) tolerances.push_back(constraint.leeway());
  write_list(file, group + "/tolerance", tolerances);
}

/// Each of these is there only if the job has such a thing.
void write_formulas(const h5::File& file, const Space& space) {
  std::vector<std::string> texts;
  for (const Parameter& p : space.parameters()) texts.push_back(p.derived ? p.derived->text : "");
  if (std::ranges::count(texts, "") < std::ssize(texts))
    write_list(file, "parameters/expression", texts);
  if (space.constraints().empty()) return;
  texts.clear();
  std::vector<Constraint> bounds;
  for (const KnownConstraint& known : space.constraints()) {
    bounds.push_back(known.bounds);
    texts.push_back(known.formula.text);
  }
  write_bounds(file, "known_constraints", bounds);
  write_list(file, "known_constraints/expression", texts);
}

/// What each series of /outputs/values is, and the names that this refers to.
void write_output_labels(const h5::File& file, const Goal& goal) {
  if (!goal.cases.empty()) write_field(file, "cases/name", goal.cases, &Case::name);
  const std::vector<Slot> slots = goal.slots();
  if (slots.empty()) return;
  write_field(file, "outputs/name", goal.outputs, &Output::name);
  write_field(file, "outputs/unit", goal.outputs, &Output::unit);
  write_field(file, "outputs/shape", goal.outputs, &Output::shape);
  write_field(file, "outputs/position_name", goal.outputs, &Output::at);
  write_field(file, "outputs/kind", slots, &Slot::kind);
  write_field(file, "outputs/index", slots, &Slot::index);
  write_field(file, "outputs/case", slots, &Slot::case_index);
}

/// For those who open the file with other tools. hjmad itself reads the job's text.
void write_labels(const h5::File& file, const Space& space, const Goal& goal) {
  write_field(file, "parameters/name", space.parameters(), &Parameter::name);
  write_field(file, "parameters/unit", space.parameters(), &Parameter::unit);
  write_field(file, "parameters/lower", space.parameters(), &Parameter::lower);
  write_field(file, "parameters/upper", space.parameters(), &Parameter::upper);
  // By column, since a name may hold a slash, which HDF5 would take for a group.
  for (std::size_t column = 0; column < space.size(); ++column) {
    const std::vector<std::string>& choices = space.parameters()[column].choices;
    if (!choices.empty()) file.write_texts(fmt::format("parameters/choices/{}", column), choices);
  }
  write_bounds(file, "constraints", goal.constraints);
  write_formulas(file, space);
  write_output_labels(file, goal);
  file.write_text("job/sense", goal.sense == Sense::maximize ? "maximize" : "minimize");
  if (goal.criteria.empty()) return;
  write_field(file, "criteria/name", goal.criteria, &Criterion::name);
  write_field(file, "criteria/unit", goal.criteria, &Criterion::unit);
  write_field(file, "criteria/sense", goal.criteria, &Criterion::sense);
}

void write_incidents(const h5::File& file, const std::vector<Incident>& incidents) {
  if (incidents.empty()) return;
  write_field(file, "incidents/kind", incidents, &Incident::kind);
  write_field(file, "incidents/time", incidents, &Incident::time);
  write_field(file, "incidents/seconds", incidents, &Incident::seconds);
  write_field(file, "incidents/worker", incidents, &Incident::worker);
  write_field(file, "incidents/host", incidents, &Incident::host);
  write_field(file, "incidents/evaluation", incidents, &Incident::evaluation);
  write_field(file, "incidents/cause", incidents, &Incident::cause);
  write_field(file, "incidents/case", incidents, &Incident::case_index);
}

std::vector<Incident> read_incidents(const h5::File& file) {
  std::vector<Incident> incidents;
  if (!file.has("incidents")) return incidents;
  read_field(file, "incidents/kind", incidents, &Incident::kind);
  read_field(file, "incidents/time", incidents, &Incident::time);
  read_field(file, "incidents/seconds", incidents, &Incident::seconds);
  read_field(file, "incidents/worker", incidents, &Incident::worker);
  read_field(file, "incidents/host", incidents, &Incident::host);
  read_field(file, "incidents/evaluation", incidents, &Incident::evaluation);
  read_field(file, "incidents/cause", incidents, &Incident::cause);
  if (file.has("incidents/case"))
    read_field(file, "incidents/case", incidents, &Incident::case_index);
  return incidents;
}

/// As lines of the journal, since they are few, and no two need have the same shape.
void write_unfinished(const h5::File& file, const Unfinished& unfinished) {
  std::string lines;
  for (const auto& [id, cases] : unfinished) {
    for (const auto& [index, finished] : cases) encode_record(finished, lines);
  }
  if (!lines.empty()) file.write_text("unfinished", lines);
}

Unfinished read_unfinished(const h5::File& file) {
  Unfinished unfinished;
  std::istringstream lines(file.has("unfinished") ? file.read_text("unfinished") : "");
  for (std::string line; std::getline(lines, line);) {
    JournalRecord record = decode_record(line, {});
    if (auto* finished = std::get_if<FinishedCase>(&record))
      put_case(unfinished, std::move(*finished));
  }
  return unfinished;
}

void write_state(const h5::File& file, const State& state) {
  for (const auto& [name, array] : state.arrays) {
    file.write("state/" + name, array.shape, array.values);
  }
  for (const auto& [name, values] : state.integers) {
    file.write("state/" + name, {values.size()}, values);
  }
}

State read_state(const h5::File& file) {
  State state;
  for (const std::string& name : file.list("state")) {
    const h5::Dataset dataset = file.dataset("state/" + name);
    if (H5Tget_class(dataset.type()) == H5T_INTEGER) {
      state.integers[name] = file.read<std::int64_t>("state/" + name);
    } else {
      state.arrays[name] = {dataset.shape(), file.read<double>("state/" + name)};
    }
  }
  return state;
}

}  // namespace

void write_checkpoint(const std::filesystem::path& path, const Run& run, const Space& space,
                      const Goal& goal, const ObservationIndex& index) try {
  h5::File file = h5::File::create(path);
  h5::write_attribute(file.id(), "format_version", format_version);
  write_setup(file, run.setup);
  write_labels(file, space, goal);
  write_samples(file, run.search.samples, space.size(), goal.constraints.size());
  write_responses(file, run.search.samples, index, !run.setup.fit.empty(), !goal.slots().empty());
  write_unfinished(file, run.unfinished);
  write_incidents(file, run.incidents);
  write_field(file, "iterates/x", run.search.iterates, &Iterate::x, space.size());
  write_field(file, "iterates/t", run.search.iterates, &Iterate::t);
  write_field(file, "iterates/delta", run.search.iterates, &Iterate::delta);
  write_field(file, "iterates/gradient", run.search.iterates, &Iterate::gradient,
              space.dimension());
  write_state(file, run.search.state);
  write_field(file, "segments/started", run.segments, &Segment::started);
  write_field(file, "segments/seconds", run.segments, &Segment::seconds);
  write_field(file, "segments/workers", run.segments, &Segment::workers);
  write_field(file, "segments/unix_time", run.segments, &Segment::unix_time);
  file.write_text("stop_reason", std::string(run.stop_reason ? to_string(*run.stop_reason) : ""));
  file.close();
} catch (const StoreError& error) {
  throw StoreError(fmt::format("cannot write {}: {}", path.string(), error.what()));
}

CheckpointContent read_checkpoint(const std::filesystem::path& path, Reading reading) try {
  const h5::File file = h5::File::open(path);
  CheckpointContent content{.format = h5::read_attribute(file.id(), "format_version"),
                            .index = ObservationIndex(path.parent_path())};
  require_known_format(path, content.format);
  Run& run = content.run;
  run.setup = read_setup(file);
  read_field(file, "segments/started", run.segments, &Segment::started);
  read_field(file, "segments/seconds", run.segments, &Segment::seconds);
  read_field(file, "segments/workers", run.segments, &Segment::workers);
  read_field(file, "segments/unix_time", run.segments, &Segment::unix_time);
  run.stop_reason = stop_reason_named(file.read_text("stop_reason"));
  run.incidents = read_incidents(file);
  if (reading == Reading::outline) return content;

  run.search.samples = read_samples(file, content.index);
  read_field(file, "iterates/x", run.search.iterates, &Iterate::x);
  read_field(file, "iterates/t", run.search.iterates, &Iterate::t);
  read_field(file, "iterates/delta", run.search.iterates, &Iterate::delta);
  read_field(file, "iterates/gradient", run.search.iterates, &Iterate::gradient);
  run.search.state = read_state(file);
  run.unfinished = read_unfinished(file);
  return content;
} catch (const std::out_of_range&) {
  throw StoreError("a dataset has a wrong shape");
}

void require_known_format(const std::filesystem::path& path, std::int64_t version) {
  if (version <= format_version) return;
  throw InputError(
      fmt::format("{} has format version {}, and this hjmad knows versions up to {}; use the "
                  "newer hjmad that wrote it. Nothing was changed.",
                  path.string(), version, format_version));
}

}  // namespace hjmad
