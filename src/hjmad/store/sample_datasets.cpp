#include "hjmad/store/sample_datasets.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <optional>
#include <span>

#include "hjmad/store/files.h"

namespace hjmad {
namespace {

std::size_t slab_rows(std::size_t row_bytes) {
  return std::max<std::size_t>(1, std::size_t{512} * 1024 / std::max<std::size_t>(row_bytes, 8));
}

/// Fills a dataset row by row.
template <typename T>
class RowWriter {
 public:
  RowWriter(const h5::File& file, const std::string& name, const h5::Shape& shape, hid_t type)
      : dataset_(file.add(name, type, shape)),
        type_(type),
        rows_(shape[0]),
        slab_(slab_rows(H5Tget_size(type) * (shape.size() == 2 ? shape[1] : 1))) {}
  RowWriter(const h5::File& file, const std::string& name, const h5::Shape& shape)
      : RowWriter(file, name, shape, h5::type_of<T>()) {}

  void add(const T& value) { add(std::span(&value, 1)); }

  void add(std::span<const T> row) {
    buffer_.insert(buffer_.end(), row.begin(), row.end());
    if (++added_ - written_ < slab_ && added_ < rows_) return;
    if constexpr (std::is_same_v<T, std::string>) {
      dataset_.write_strings(written_, buffer_);
    } else {
      dataset_.write_rows(written_, added_ - written_, type_, buffer_.data());
    }
    written_ = added_;
    buffer_.clear();
  }

 private:
  h5::Dataset dataset_;
  hid_t type_;
  std::size_t rows_;
  std::size_t slab_;
  std::size_t added_ = 0;
  std::size_t written_ = 0;
  std::vector<T> buffer_;
};

/// Reads a dataset row by row.
template <typename T>
class RowReader {
 public:
  RowReader(const h5::File& file, const std::string& name, hid_t type)
      : dataset_(file.dataset(name)), name_(name), type_(type) {
    const h5::Shape shape = dataset_.shape();
    if (shape.empty() || shape.size() > 2) throw StoreError(name + " has a wrong shape");
    rows_ = shape[0];
    width_ = shape.size() == 2 ? shape[1] : 1;
  }
  RowReader(const h5::File& file, const std::string& name)
      : RowReader(file, name, h5::type_of<T>()) {}

  std::size_t rows() const { return rows_; }

  std::span<const T> next() {
    if (row_ == end_) fetch();
    return std::span(buffer_).subspan((row_++ - first_) * width_, width_);
  }

 private:
  void fetch() {
    if (row_ == rows_) throw StoreError(name_ + " is too short");
    first_ = row_;
    end_ = std::min(rows_, first_ + slab_rows(H5Tget_size(dataset_.type()) * width_));
    if constexpr (std::is_same_v<T, std::string>) {
      buffer_ = dataset_.read_strings(first_, end_ - first_);
    } else {
      buffer_.resize((end_ - first_) * width_);
      dataset_.read_rows(first_, end_ - first_, type_, buffer_.data());
    }
  }

  h5::Dataset dataset_;
  std::string name_;
  hid_t type_;
  std::size_t rows_ = 0;
  std::size_t width_ = 0;
  std::size_t row_ = 0;
  std::size_t first_ = 0;  // The buffer holds the rows from first_ to end_.
  std::size_t end_ = 0;
  std::vector<T> buffer_;
};

h5::Handle status_type() { return h5::enum_type({"ok", "failed", "timeout"}); }

constexpr std::int64_t no_row = -1;

/// Where one kind of an outcome's series is stored.
struct SeriesKind {
  Observations Outcome::*series;
  std::vector<std::size_t> ObservationLayout::*lengths;
  std::string group;
  std::string values;
};

const std::array<SeriesKind, 2> series_kinds{
    {{&Outcome::observations, &ObservationLayout::lengths, "fit", observation_dataset},
     {&Outcome::outputs, &ObservationLayout::output_lengths, "outputs", "outputs/values"}}};

bool has_response(const Outcome& outcome) {
  return !outcome.observations.empty() || !outcome.outputs.empty();
}

void write_short_responses(const h5::File& file, const SampleTable& samples, const SeriesKind& kind,
                           const h5::Shape& shape) {
  RowWriter<double> values(file, kind.values, shape);
  samples.for_each([&](const Sample& sample) {
    if (has_response(sample.outcome)) values.add(*(sample.outcome.*kind.series).values());
  });
}

/// Gives the observations and outputs of one sample after the other.
class ResponseReader {
 public:
  ResponseReader(const h5::File& file, ObservationIndex& index)
      : index_(index), row_(file, "samples/row") {
    const bool in_file = file.has("samples/crc32");
    for (std::size_t i = 0; i < series_kinds.size(); ++i) {
      const SeriesKind& kind = series_kinds[i];
      if (!file.has(kind.group)) continue;
      const auto lengths = file.read<std::int64_t>(kind.group + "/length");
      (layout_.*kind.lengths).assign(lengths.begin(), lengths.end());
      if (in_file) layout_.file = file.read_text(kind.group + "/file");
      if (!in_file) short_[i].emplace(file, kind.values);
    }
    if (!in_file) return;
    index.open(layout_);
    crc32_.emplace(file, "samples/crc32");
  }

  void read_next(Sample& sample) {
    const ObservationRow row{row_.next()[0],
                             static_cast<std::uint32_t>(crc32_ ? crc32_->next()[0] : 0)};
    sample.outcome.observations = sample.outcome.outputs = {};
    if (row.number == no_row) return;
    if (crc32_) return index_.attach(sample.outcome, index_.rows[sample.id] = row);
    for (std::size_t i = 0; i < series_kinds.size(); ++i) {
      if (!short_[i]) continue;
      const SeriesKind& kind = series_kinds[i];
      const std::vector<std::size_t>& lengths = layout_.*kind.lengths;
      const std::span<const double> values = short_[i]->next();
      if (values.size() != std::reduce(lengths.begin(), lengths.end())) {
        throw StoreError(kind.values + " has a wrong shape");
      }
      sample.outcome.*kind.series = Observations::of(lengths, {values.begin(), values.end()});
    }
  }

 private:
  ObservationIndex& index_;
  ObservationLayout layout_;
  RowReader<std::int64_t> row_;
  std::optional<RowReader<std::int64_t>> crc32_;
  std::array<std::optional<RowReader<double>>, 2> short_;
};

/// The group /simulations has the runs of all samples, end to end.
void write_runs(const h5::File& file, const SampleTable& samples, std::size_t count) {
  RowWriter<std::int32_t> each(file, "samples/simulations",
                               {static_cast<std::size_t>(samples.size())});
  RowWriter<std::int32_t> index(file, "simulations/case", {count});
  RowWriter<std::int32_t> worker(file, "simulations/worker", {count});
  RowWriter<double> started(file, "simulations/started", {count});
  RowWriter<double> seconds(file, "simulations/seconds", {count});
  samples.for_each([&](const Sample& sample) {
    each.add(static_cast<std::int32_t>(sample.runs.size()));
    for (const CaseRun& run : sample.runs) {
      index.add(run.case_index);
      worker.add(run.worker);
      started.add(run.started);
      seconds.add(run.seconds);
    }
  });
}

class RunReader {
 public:
  explicit RunReader(const h5::File& file)
      : each_(file, "samples/simulations"),
        index_(file, "simulations/case"),
        worker_(file, "simulations/worker"),
        started_(file, "simulations/started"),
        seconds_(file, "simulations/seconds") {}

  std::vector<CaseRun> next() {
    std::vector<CaseRun> runs;
    for (std::int32_t count = each_.next()[0]; count > 0; --count)
      runs.push_back({index_.next()[0], worker_.next()[0], started_.next()[0], seconds_.next()[0]});
    return runs;
  }

 private:
  RowReader<std::int32_t> each_, index_, worker_;
  RowReader<double> started_, seconds_;
};

void write_objectives(const h5::File& file, const SampleTable& samples, std::size_t count) {
  RowWriter<double> objectives(file, "samples/objectives",
                               {static_cast<std::size_t>(samples.size()), count});
  const std::vector<double> unknown(count, not_a_number);
  samples.for_each([&](const Sample& sample) {
    objectives.add(sample.outcome.ok() ? sample.outcome.objectives : unknown);
  });
}

}  // namespace

void write_samples(const h5::File& file, const SampleTable& samples, std::size_t parameters,
                   std::size_t constraints) {
  const auto count = static_cast<std::size_t>(samples.size());
  const h5::Handle statuses = status_type();
  RowWriter<std::int64_t> id(file, "samples/id", {count});
  RowWriter<double> x(file, "samples/x", {count, parameters});
  RowWriter<double> f(file, "samples/f", {count});
  RowWriter<double> limited(file, "samples/constraints", {count, constraints});
  RowWriter<Status> status(file, "samples/status", {count}, statuses);
  RowWriter<std::int32_t> iteration(file, "samples/iteration", {count});
  RowWriter<std::int32_t> worker(file, "samples/worker", {count});
  RowWriter<double> started(file, "samples/started", {count});
  RowWriter<double> seconds(file, "samples/seconds", {count});
  RowWriter<std::int32_t> purpose(file, "samples/purpose", {count});

  const std::vector<double> unknown(constraints, not_a_number);
  std::vector<std::int64_t> failed;
  std::size_t longest_message = 0;
  std::size_t objectives = 0;
  std::size_t runs = 0;
  samples.for_each([&](const Sample& sample) {
    id.add(sample.id);
    x.add(sample.x);
    f.add(sample.outcome.value);
    limited.add(sample.outcome.ok() ? sample.outcome.constraints : unknown);
    status.add(sample.outcome.status);
    iteration.add(sample.iteration);
    worker.add(sample.worker);
    started.add(sample.started);
    seconds.add(sample.seconds);
    purpose.add(static_cast<std::int32_t>(sample.purpose));
    runs += sample.runs.size();
    if (!sample.outcome.ok()) failed.push_back(sample.id);
    longest_message = std::max(longest_message, sample.outcome.message.size());
    objectives = std::max(objectives, sample.outcome.objectives.size());
  });
  if (objectives > 0) write_objectives(file, samples, objectives);
  if (runs > 0) write_runs(file, samples, runs);

  file.write("failures/id", {failed.size()}, failed);
  const h5::Handle text = h5::string_type(longest_message);
  RowWriter<std::string> message(file, "failures/message", {failed.size()}, text);
  for (const std::int64_t failure : failed) message.add(samples.at(failure).outcome.message);
}

void write_responses(const h5::File& file, const SampleTable& samples,
                     const ObservationIndex& index, bool fit, bool outputs) {
  if (!fit && !outputs) return;
  const bool in_file = index.layout().has_value();
  std::optional<ObservationLayout> layout = index.layout();
  std::vector<std::int64_t> numbers, checksums;
  std::int64_t rows = 0;
  samples.for_each([&](const Sample& sample) {
    const Outcome& outcome = sample.outcome;
    ObservationRow row{no_row};
    if (has_response(outcome)) {
      if (!layout) layout = {"", outcome.observations.lengths(), outcome.outputs.lengths()};
      if (outcome.observations.lengths() != layout->lengths ||
          outcome.outputs.lengths() != layout->output_lengths) {
        throw StoreError("the samples' series differ in length");
      }
      row = in_file ? index.rows.at(sample.id) : ObservationRow{rows};
    }
    numbers.push_back(row.number);
    checksums.push_back(row.crc32);
    rows = std::max(rows, row.number + 1);
  });
  file.write("samples/row", {numbers.size()}, numbers);
  if (in_file) file.write("samples/crc32", {checksums.size()}, checksums);
  if (!layout) layout.emplace();
  std::size_t first_column = 0;
  for (const SeriesKind& kind :
       std::span(series_kinds).subspan(fit ? 0 : 1, fit && outputs ? 2 : 1)) {
    const std::vector<std::size_t>& lengths = *layout.*kind.lengths;
    const h5::Shape shape{static_cast<std::size_t>(rows),
                          std::reduce(lengths.begin(), lengths.end())};
    file.write<std::int64_t>(kind.group + "/length", {lengths.size()},
                             {lengths.begin(), lengths.end()});
    if (in_file) {
      file.write_text(kind.group + "/file", layout->file);
      if (rows > 0) file.add_view(kind.values, layout->file, index.alias(), shape, first_column);
    } else {
      write_short_responses(file, samples, kind, shape);
    }
    first_column += shape[1];
  }
}

SampleTable read_samples(const h5::File& file, ObservationIndex& index) {
  const h5::Handle statuses = status_type();
  RowReader<std::int64_t> id(file, "samples/id");
  RowReader<double> x(file, "samples/x");
  RowReader<double> f(file, "samples/f");
  RowReader<double> limited(file, "samples/constraints");
  RowReader<Status> status(file, "samples/status", statuses);
  RowReader<std::int32_t> iteration(file, "samples/iteration");
  RowReader<std::int32_t> worker(file, "samples/worker");
  RowReader<double> started(file, "samples/started");
  RowReader<double> seconds(file, "samples/seconds");
  RowReader<std::string> message(file, "failures/message", H5T_C_S1);
  std::optional<RowReader<double>> objectives;
  if (file.has("samples/objectives")) objectives.emplace(file, "samples/objectives");
  std::optional<ResponseReader> responses;
  if (file.has("samples/row")) responses.emplace(file, index);
  std::optional<RunReader> runs;
  if (file.has("simulations")) runs.emplace(file);
  std::optional<RowReader<std::int32_t>> purpose;
  if (file.has("samples/purpose")) purpose.emplace(file, "samples/purpose");

  const auto assign = [](std::vector<double>& to, std::span<const double> from) {
    to.assign(from.begin(), from.end());
  };
  SampleTable samples;
  Sample sample;
  for (std::size_t row = 0; row < id.rows(); ++row) {
    sample.id = id.next()[0];
    if (sample.id < samples.end_id()) throw StoreError("samples/id is not in rising order");
    assign(sample.x, x.next());
    sample.outcome.value = f.next()[0];
    assign(sample.outcome.constraints, limited.next());
    if (objectives) assign(sample.outcome.objectives, objectives->next());
    if (responses) responses->read_next(sample);
    if (runs) sample.runs = runs->next();
    if (purpose) sample.purpose = static_cast<Purpose>(purpose->next()[0]);
    sample.outcome.status = status.next()[0];
    if (!sample.outcome.ok()) {
      sample.outcome.constraints.clear();
      sample.outcome.objectives.clear();
      sample.outcome.message = message.next()[0];
    }
    sample.iteration = iteration.next()[0];
    sample.worker = worker.next()[0];
    sample.started = started.next()[0];
    sample.seconds = seconds.next()[0];
    samples.put(sample);
  }
  return samples;
}

}  // namespace hjmad
