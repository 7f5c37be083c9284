#include "hjmad/store/sample_datasets.h"

#include <algorithm>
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

void write_short_responses(const h5::File& file, const SampleTable& samples, std::size_t rows,
                           std::size_t width) {
  RowWriter<double> values(file, observation_dataset, {rows, width});
  samples.for_each([&](const Sample& sample) {
    const Observations& observations = sample.outcome.observations;
    if (!observations.empty()) values.add(*observations.values());
  });
}

/// Gives the observations of one sample after the other.
class ResponseReader {
 public:
  ResponseReader(const h5::File& file, ObservationIndex& index)
      : index_(index), row_(file, "samples/row") {
    const auto lengths = file.read<std::int64_t>("fit/length");
    lengths_.assign(lengths.begin(), lengths.end());
    if (file.has("fit/file")) {
      index.open({file.read_text("fit/file"), lengths_});
      crc32_.emplace(file, "samples/crc32");
    } else {
      short_.emplace(file, observation_dataset);
    }
  }

  Observations next(std::int64_t id) {
    const ObservationRow row{row_.next()[0],
                             static_cast<std::uint32_t>(crc32_ ? crc32_->next()[0] : 0)};
    if (row.number == no_row) return {};
    if (!short_) return index_.handle(index_.rows[id] = row);
    const std::span<const double> values = short_->next();
    if (values.size() != std::reduce(lengths_.begin(), lengths_.end())) {
      throw StoreError("observations has a wrong shape");
    }
    return Observations::of(lengths_, {values.begin(), values.end()});
  }

 private:
  ObservationIndex& index_;
  std::vector<std::size_t> lengths_;
  RowReader<std::int64_t> row_;
  std::optional<RowReader<std::int64_t>> crc32_;
  std::optional<RowReader<double>> short_;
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

  const std::vector<double> unknown(constraints, not_a_number);
  std::vector<std::int64_t> failed;
  std::size_t longest_message = 0;
  std::size_t objectives = 0;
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
    if (!sample.outcome.ok()) failed.push_back(sample.id);
    longest_message = std::max(longest_message, sample.outcome.message.size());
    objectives = std::max(objectives, sample.outcome.objectives.size());
  });
  if (objectives > 0) write_objectives(file, samples, objectives);

  file.write("failures/id", {failed.size()}, failed);
  const h5::Handle text = h5::string_type(longest_message);
  RowWriter<std::string> message(file, "failures/message", {failed.size()}, text);
  for (const std::int64_t failure : failed) message.add(samples.at(failure).outcome.message);
}

void write_observations(const h5::File& file, const SampleTable& samples,
                        const ObservationIndex& index) {
  const std::optional<ObservationLayout>& layout = index.layout();
  std::vector<std::int64_t> numbers, checksums;
  std::int64_t rows = 0;
  Observations first;
  samples.for_each([&](const Sample& sample) {
    const Observations& observations = sample.outcome.observations;
    if (first.empty()) first = observations;
    if (!observations.empty() && observations.lengths() != first.lengths()) {
      throw StoreError("the samples' series differ in length");
    }
    const ObservationRow row = observations.empty() ? ObservationRow{no_row}
                               : layout             ? index.rows.at(sample.id)
                                                    : ObservationRow{rows};
    numbers.push_back(row.number);
    checksums.push_back(row.crc32);
    rows = std::max(rows, row.number + 1);
  });
  const std::vector<std::size_t>& lengths = layout ? layout->lengths : first.lengths();
  file.write<std::int64_t>("fit/length", {lengths.size()}, {lengths.begin(), lengths.end()});
  file.write("samples/row", {numbers.size()}, numbers);
  const auto count = static_cast<std::size_t>(rows);
  if (!layout) return write_short_responses(file, samples, count, first.size());
  file.write_text("fit/file", layout->file);
  file.write("samples/crc32", {checksums.size()}, checksums);
  if (count > 0)
    file.add_view(observation_dataset, layout->file, index.alias(), {count, layout->width()});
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
  if (file.has("fit")) responses.emplace(file, index);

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
    if (responses) sample.outcome.observations = responses->next(sample.id);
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
