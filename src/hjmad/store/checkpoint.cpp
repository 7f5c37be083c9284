#include "hjmad/store/checkpoint.h"

#include <fmt/format.h>

#include "hjmad/problem/errors.h"
#include "hjmad/store/files.h"
#include "hjmad/store/h5.h"
#include "hjmad/store/sample_datasets.h"

namespace hjmad {
namespace {

/// One field of each row, as a dataset.
template <typename Row, typename T>
void write_field(const h5::File& file, const std::string& name, const std::vector<Row>& rows,
                 T Row::*field) {
  std::vector<T> values;
  values.reserve(rows.size());
  for (const Row& row : rows) values.push_back(row.*field);
  if constexpr (std::is_same_v<T, std::string>) {
    file.write_texts(name, values);
  } else {
    file.write(name, {rows.size()}, values);
  }
}

template <typename Row>
void write_field(const h5::File& file, const std::string& name, const std::vector<Row>& rows,
                 std::vector<double> Row::*field, std::size_t width) {
  std::vector<double> values;
  values.reserve(rows.size() * width);
  for (const Row& row : rows) values.insert(values.end(), (row.*field).begin(), (row.*field).end());
  if (values.size() != rows.size() * width) throw StoreError(name + " has a wrong size");
  file.write(name, {rows.size(), width}, values);
}

template <typename Row, typename T>
void read_field(const h5::File& file, const std::string& name, std::vector<Row>& rows,
                T Row::*field) {
  const h5::Shape shape = file.dataset(name).shape();
  if (rows.empty()) rows.resize(shape.at(0));
  if (rows.size() != shape.at(0)) throw StoreError(name + " has a wrong size");
  if constexpr (std::is_same_v<T, std::vector<double>>) {
    const auto values = file.read<double>(name);
    const std::size_t width = shape.at(1);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      (rows[i].*field).assign(values.data() + i * width, values.data() + (i + 1) * width);
    }
  } else {
    const auto values = file.read<T>(name);
    for (std::size_t i = 0; i < rows.size(); ++i) rows[i].*field = values[i];
  }
}

void write_setup(const h5::File& file, const RunSetup& setup) {
  file.write_text("job/text", setup.job_text);
  file.write_text("job/file", setup.job_file.string());
  file.write_text("job/relative_file", setup.relative_job_file.string());
  file.write<std::int64_t>("job/planned_workers", {}, {setup.planned_workers});
  file.write<std::int64_t>("job/max_evaluations", {}, {setup.max_evaluations.value_or(-1)});
  using Setting = std::pair<std::string, std::string>;
  const std::vector<Setting> identity(setup.objective_identity.begin(),
                                      setup.objective_identity.end());
  write_field(file, "job/objective/key", identity, &Setting::first);
  write_field(file, "job/objective/value", identity, &Setting::second);
}

RunSetup read_setup(const h5::File& file) {
  RunSetup setup;
  setup.job_text = file.read_text("job/text");
  setup.job_file = file.read_text("job/file");
  setup.relative_job_file = file.read_text("job/relative_file");
  setup.planned_workers = file.read<std::int64_t>("job/planned_workers").at(0);
  const std::int64_t budget = file.read<std::int64_t>("job/max_evaluations").at(0);
  if (budget >= 0) setup.max_evaluations = budget;
  const auto keys = file.read_texts("job/objective/key");
  const auto values = file.read_texts("job/objective/value");
  for (std::size_t i = 0; i < keys.size(); ++i) setup.objective_identity[keys[i]] = values.at(i);
  return setup;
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
  write_field(file, "constraints/name", goal.constraints, &Constraint::name);
  write_field(file, "constraints/lower", goal.constraints, &Constraint::lower);
  write_field(file, "constraints/upper", goal.constraints, &Constraint::upper);
  file.write_text("job/sense", goal.sense == Sense::maximize ? "maximize" : "minimize");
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
                      const Goal& goal) try {
  h5::File file = h5::File::create(path);
  h5::write_attribute(file.id(), "format_version", format_version);
  write_setup(file, run.setup);
  write_labels(file, space, goal);
  write_samples(file, run.search.samples, space.size(), goal.constraints.size());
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

Run read_checkpoint(const std::filesystem::path& path, Reading reading) try {
  const h5::File file = h5::File::open(path);
  require_known_format(path, h5::read_attribute(file.id(), "format_version"));
  Run run;
  run.setup = read_setup(file);
  read_field(file, "segments/started", run.segments, &Segment::started);
  read_field(file, "segments/seconds", run.segments, &Segment::seconds);
  read_field(file, "segments/workers", run.segments, &Segment::workers);
  read_field(file, "segments/unix_time", run.segments, &Segment::unix_time);
  run.stop_reason = stop_reason_named(file.read_text("stop_reason"));
  if (reading == Reading::outline) return run;

  run.search.samples = read_samples(file);
  read_field(file, "iterates/x", run.search.iterates, &Iterate::x);
  read_field(file, "iterates/t", run.search.iterates, &Iterate::t);
  read_field(file, "iterates/delta", run.search.iterates, &Iterate::delta);
  read_field(file, "iterates/gradient", run.search.iterates, &Iterate::gradient);
  run.search.state = read_state(file);
  return run;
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
