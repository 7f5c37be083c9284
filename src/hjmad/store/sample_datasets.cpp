#include "hjmad/store/sample_datasets.h"

#include <algorithm>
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
  });

  file.write("failures/id", {failed.size()}, failed);
  const h5::Handle text = h5::string_type(longest_message);
  RowWriter<std::string> message(file, "failures/message", {failed.size()}, text);
  for (const std::int64_t failure : failed) message.add(samples.at(failure).outcome.message);
}

SampleTable read_samples(const h5::File& file) {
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
    sample.outcome.status = status.next()[0];
    if (!sample.outcome.ok()) {
      sample.outcome.constraints.clear();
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
