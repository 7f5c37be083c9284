#include "hjmad/store/journal_format.h"

#include <fmt/compile.h>

#include <array>
#include <charconv>

#include "hjmad/store/files.h"

namespace hjmad {
namespace {

constexpr std::size_t checksum_digits = 8;

class FieldWriter {
 public:
  explicit FieldWriter(std::string& lines) : lines_(lines), start_(lines.size()) {
    lines_.append(checksum_digits, '0');
  }

  /// The shortest text that reads back to the same number.
  template <typename Number>
  void number(Number value) {
    std::array<char, 32> digits{'\t'};
    lines_.append(digits.data(), fmt::format_to(&digits[1], FMT_COMPILE("{}"), value));
  }

  void numbers(const std::vector<double>& values) {
    number(values.size());
    for (const double value : values) number(value);
  }

  void text(std::string_view value) {
    lines_ += '\t';
    for (const char c : value) {
      if (c == '\t' || c == '\n' || c == '\\') lines_ += '\\';
      lines_ += c == '\t' ? 't' : c == '\n' ? 'n' : c;
    }
  }

  void finish() {
    std::uint32_t checksum = crc32_of(std::string_view(lines_).substr(start_ + checksum_digits));
    for (std::size_t i = checksum_digits; i-- > 0; checksum /= 16) {
      lines_[start_ + i] = "0123456789abcdef"[checksum % 16];
    }
    lines_ += '\n';
  }

 private:
  std::string& lines_;
  std::size_t start_;
};

/// Throws DamagedRecord.
class FieldReader {
 public:
  explicit FieldReader(std::string_view line) : rest_(line) {
    if (line.size() <= checksum_digits) throw DamagedRecord{};
    std::uint32_t checksum = 0;
    const char* end = line.data() + checksum_digits;
    rest_.remove_prefix(checksum_digits);
    if (std::from_chars(line.data(), end, checksum, 16).ptr != end || checksum != crc32_of(rest_)) {
      throw DamagedRecord{};
    }
  }

  bool done() const { return rest_.empty(); }

  std::string_view word() {
    if (done()) throw DamagedRecord{};
    const std::string_view field = rest_.substr(1, rest_.find('\t', 1) - 1);
    rest_.remove_prefix(1 + field.size());
    return field;
  }

  template <typename Number>
  Number number() {
    const std::string_view field = word();
    Number value{};
    const auto [end, error] = std::from_chars(field.data(), field.data() + field.size(), value);
    if (error != std::errc() || end != field.data() + field.size()) throw DamagedRecord{};
    return value;
  }

  std::vector<double> numbers() {
    const auto count = number<std::size_t>();
    if (count > rest_.size()) throw DamagedRecord{};
    std::vector<double> values(count);
    for (double& value : values) value = number<double>();
    return values;
  }

  std::string text() {
    std::string value;
    bool escaped = false;
    for (const char c : word()) {
      if (escaped || c != '\\') value += !escaped ? c : c == 't' ? '\t' : c == 'n' ? '\n' : c;
      escaped = !escaped && c == '\\';
    }
    return value;
  }

 private:
  std::string_view rest_;
};

JournalRecord decode_setup(FieldReader& fields) {
  const auto version = fields.number<std::int64_t>();
  if (version > format_version) return NewerRecord{version};
  RunSetup setup;
  setup.job_file = fields.text();
  setup.relative_job_file = fields.text();
  setup.planned_workers = fields.number<std::int64_t>();
  if (const auto budget = fields.number<std::int64_t>(); budget >= 0) {
    setup.max_evaluations = budget;
  }
  setup.job_text = fields.text();
  while (!fields.done()) {
    const std::string key = fields.text();
    setup.objective_identity[key] = fields.text();
  }
  return setup;
}

JournalRecord decode_sample(Status status, FieldReader& fields, const SampleTable& known) {
  Sample sample{.id = fields.number<std::int64_t>(), .outcome = {.status = status}};
  if (sample.id < 0) return DamagedRecord{};
  if (known.succeeded(sample.id)) return KnownRecord{sample.id};
  sample.iteration = fields.number<std::int32_t>();
  sample.worker = fields.number<std::int32_t>();
  sample.started = fields.number<double>();
  sample.seconds = fields.number<double>();
  sample.outcome.value = fields.number<double>();
  sample.x = fields.numbers();
  sample.outcome.constraints = fields.numbers();
  sample.outcome.message = fields.text();
  return sample;
}

}  // namespace

void encode_record(const RunSetup& setup, std::string& lines) {
  FieldWriter fields(lines);
  fields.text("job");
  fields.number(format_version);
  fields.text(setup.job_file.string());
  fields.text(setup.relative_job_file.string());
  fields.number(setup.planned_workers);
  fields.number(setup.max_evaluations.value_or(-1));
  fields.text(setup.job_text);
  for (const auto& [key, value] : setup.objective_identity) {
    fields.text(key);
    fields.text(value);
  }
  fields.finish();
}

void encode_record(const Sample& sample, std::string& lines) {
  FieldWriter fields(lines);
  fields.text(to_string(sample.outcome.status));
  fields.number(sample.id);
  fields.number(sample.iteration);
  fields.number(sample.worker);
  fields.number(sample.started);
  fields.number(sample.seconds);
  fields.number(sample.outcome.value);
  fields.numbers(sample.x);
  fields.numbers(sample.outcome.constraints);
  fields.text(sample.outcome.message);
  fields.finish();
}

JournalRecord decode_record(std::string_view line, const SampleTable& known) try {
  FieldReader fields(line);
  const std::string_view kind = fields.word();
  if (kind == "job") return decode_setup(fields);
  for (const Status status : {Status::ok, Status::failed, Status::timeout}) {
    if (kind == to_string(status)) return decode_sample(status, fields, known);
  }
  return DamagedRecord{};
} catch (const DamagedRecord& damaged) {
  return damaged;
}

}  // namespace hjmad
