#include "hjmad/store/journal_format.h"

#include <fmt/compile.h>

#include <array>
#include <charconv>
#include <numeric>

#include "hjmad/problem/quantity_fields.h"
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

  template <typename Number>
  void numbers(const std::vector<Number>& values) {
    number(values.size());
    for (const Number value : values) number(value);
  }

  void text(std::string_view value) {
    lines_ += '\t';
    for (const char c : value) {
      if (c == '\t' || c == '\n' || c == '\\') lines_ += '\\';
      lines_ += c == '\t' ? 't' : c == '\n' ? 'n' : c;
    }
  }

  void any(const std::string& value) { text(value); }
  void any(bool value) { number(static_cast<int>(value)); }
  template <typename Number>
  void any(const std::vector<Number>& values) {
    numbers(values);
  }
  void any(const std::vector<std::string>& values) {
    number(values.size());
    for (const std::string& value : values) text(value);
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

  template <typename Number = double>
  std::vector<Number> numbers() {
    const auto count = number<std::size_t>();
    if (count > rest_.size()) throw DamagedRecord{};
    std::vector<Number> values(count);
    for (Number& value : values) value = number<Number>();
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

  void any(std::string& value) { value = text(); }
  void any(bool& value) { value = number<int>() != 0; }
  template <typename Number>
  void any(std::vector<Number>& values) {
    values = numbers<Number>();
  }
  void any(std::vector<std::string>& values) {
    for (auto count = number<std::size_t>(); count > 0; --count) values.push_back(text());
  }

 private:
  std::string_view rest_;
};

void encode_fit(const Fit& fit, FieldWriter& fields) {
  fields.number(static_cast<int>(fit.loss));
  fields.number(fit.quantities.size());
  for (const Quantity& quantity : fit.quantities) {
    for_each_quantity_field([&](const char*, auto field) { fields.any(quantity.*field); });
  }
}

Fit decode_fit(FieldReader& fields) {
  Fit fit{.loss = static_cast<Loss>(fields.number<std::uint8_t>())};
  for (auto count = fields.number<std::size_t>(); count > 0; --count) {
    Quantity& quantity = fit.quantities.emplace_back();
    for_each_quantity_field([&](const char*, auto field) { fields.any(quantity.*field); });
  }
  return fit;
}

constexpr const char* past_convergence_key = "past_convergence";

JournalRecord decode_setup(FieldReader& fields) {
  const auto version = fields.number<std::int64_t>();
  if (version > format_version) return SetupRecord{version};
  RunSetup setup;
  setup.job_file = fields.text();
  setup.relative_job_file = fields.text();
  setup.planned_workers = fields.number<std::int64_t>();
  if (const auto budget = fields.number<std::int64_t>(); budget >= 0) {
    setup.max_evaluations = budget;
  }
  setup.job_text = fields.text();
  if (version > 1) setup.fit = decode_fit(fields);
  while (!fields.done()) {
    const std::string key = fields.text();
    setup.objective_identity[key] = fields.text();
  }
  setup.past_convergence = setup.objective_identity.erase(past_convergence_key) > 0;
  return SetupRecord{version, std::move(setup)};
}

ObservationLayout decode_layout(FieldReader& fields) {
  ObservationLayout layout;
  layout.file = fields.text();
  layout.lengths = fields.numbers<std::size_t>();
  if (!fields.done()) layout.output_lengths = fields.numbers<std::size_t>();
  return layout;
}

Incident decode_incident(FieldReader& fields) {
  Incident incident{.kind = static_cast<Incident::Kind>(fields.number<std::uint8_t>())};
  incident.time = fields.number<double>();
  incident.seconds = fields.number<double>();
  incident.worker = fields.number<std::int32_t>();
  incident.host = fields.text();
  incident.evaluation = fields.number<std::int64_t>();
  incident.cause = fields.text();
  if (!fields.done()) incident.case_index = fields.number<std::int32_t>();
  return incident;
}

void encode_run(const CaseRun& run, FieldWriter& fields) {
  fields.number(run.case_index);
  fields.number(run.worker);
  fields.number(run.started);
  fields.number(run.seconds);
}

CaseRun decode_run(FieldReader& fields) {
  return {fields.number<std::int32_t>(), fields.number<std::int32_t>(), fields.number<double>(),
          fields.number<double>()};
}

void encode_series(const Outcome& outcome, FieldWriter& fields) {
  for (const auto& [part, series] :
       {std::pair{"observations", &outcome.observations}, {"outputs", &outcome.outputs}}) {
    if (series->empty()) continue;
    fields.text(part);
    fields.numbers(series->lengths());
    fields.numbers(*series->values());
  }
}

Observations decode_series(FieldReader& fields) {
  auto lengths = fields.numbers<std::size_t>();
  auto values = fields.numbers();
  if (values.size() != std::reduce(lengths.begin(), lengths.end())) throw DamagedRecord{};
  return Observations::of(std::move(lengths), std::move(values));
}

/// The parts of a response that few runs have. Each begins with its name.
void decode_parts(FieldReader& fields, SampleRecord& record) {
  Outcome& outcome = record.sample.outcome;
  while (!fields.done()) {
    const std::string_view part = fields.word();
    if (part == "objectives") {
      outcome.objectives = fields.numbers();
    } else if (part == "observations") {
      outcome.observations = decode_series(fields);
    } else if (part == "outputs") {
      outcome.outputs = decode_series(fields);
    } else if (part == "cases") {
      for (auto count = fields.number<std::size_t>(); count > 0; --count)
        record.sample.runs.push_back(decode_run(fields));
    } else if (part == "purpose") {
      record.sample.purpose = static_cast<Purpose>(fields.number<std::uint8_t>());
    } else if (part == "row") {
      record.row = ObservationRow{fields.number<std::uint32_t>(), fields.number<std::uint32_t>()};
    } else {
      return;  // A later release has added it.
    }
  }
}

JournalRecord decode_case(FieldReader& fields, const SampleTable& known) {
  const auto id = fields.number<std::int64_t>();
  if (known.succeeded(id)) return SpentRecord{};
  const CaseRun run = decode_run(fields);
  Point x = fields.numbers();
  SampleRecord parts{{.outcome = Outcome::of(0, fields.numbers())}};
  decode_parts(fields, parts);
  return FinishedCase{id, std::move(x), run, std::move(parts.sample.outcome)};
}

JournalRecord decode_sample(Status status, FieldReader& fields, const SampleTable& known) {
  Sample sample{.id = fields.number<std::int64_t>(), .outcome = {.status = status}};
  if (sample.id < 0) return DamagedRecord{};
  if (status == Status::ok && known.succeeded(sample.id)) return KnownRecord{sample.id};
  sample.iteration = fields.number<std::int32_t>();
  sample.worker = fields.number<std::int32_t>();
  sample.started = fields.number<double>();
  sample.seconds = fields.number<double>();
  if (known.succeeded(sample.id)) {
    // A failure withdraws the success of the same evaluation, and not that of a retry.
    const Sample success = known.at(sample.id);
    if (success.started != sample.started || success.seconds != sample.seconds)
      return KnownRecord{sample.id};
  }
  sample.outcome.value = fields.number<double>();
  sample.x = fields.numbers();
  sample.outcome.constraints = fields.numbers();
  sample.outcome.message = fields.text();
  SampleRecord record{std::move(sample)};
  decode_parts(fields, record);
  return record;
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
  encode_fit(setup.fit, fields);
  for (const auto& [key, value] : setup.objective_identity) {
    fields.text(key);
    fields.text(value);
  }
  if (setup.past_convergence) {
    fields.text(past_convergence_key);
    fields.text("1");
  }
  fields.finish();
}

void encode_record(const ObservationLayout& layout, std::string& lines) {
  FieldWriter fields(lines);
  fields.text("rows");
  fields.text(layout.file);
  fields.numbers(layout.lengths);
  fields.numbers(layout.output_lengths);
  fields.finish();
}

void encode_record(const Incident& incident, std::string& lines) {
  FieldWriter fields(lines);
  fields.text("incident");
  fields.number(static_cast<int>(incident.kind));
  fields.number(incident.time);
  fields.number(incident.seconds);
  fields.number(incident.worker);
  fields.text(incident.host);
  fields.number(incident.evaluation);
  fields.text(incident.cause);
  fields.number(incident.case_index);
  fields.finish();
}

void encode_record(const FinishedCase& finished, std::string& lines) {
  FieldWriter fields(lines);
  fields.text("case");
  fields.number(finished.id);
  encode_run(finished.run, fields);
  fields.numbers(finished.x);
  fields.numbers(finished.outcome.constraints);
  encode_series(finished.outcome, fields);
  fields.finish();
}

void encode_record(const Sample& sample, std::string& lines, std::optional<ObservationRow> row) {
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
  if (!sample.outcome.objectives.empty()) {
    fields.text("objectives");
    fields.numbers(sample.outcome.objectives);
  }
  if (row) {
    fields.text("row");
    fields.number(row->number);
    fields.number(row->crc32);
  } else {
    encode_series(sample.outcome, fields);
  }
  if (!sample.runs.empty()) {
    fields.text("cases");
    fields.number(sample.runs.size());
    for (const CaseRun& run : sample.runs) encode_run(run, fields);
  }
  if (sample.purpose != Purpose::search) {
    fields.text("purpose");
    fields.number(static_cast<int>(sample.purpose));
  }
  fields.finish();
}

JournalRecord decode_record(std::string_view line, const SampleTable& known) try {
  FieldReader fields(line);
  const std::string_view kind = fields.word();
  if (kind == "job") return decode_setup(fields);
  for (const Status status : {Status::ok, Status::failed, Status::timeout}) {
    if (kind == to_string(status)) return decode_sample(status, fields, known);
  }
  if (kind == "case") return decode_case(fields, known);
  if (kind == "rows") return decode_layout(fields);
  if (kind == "incident") return decode_incident(fields);
  return UnknownRecord{};
} catch (const DamagedRecord& damaged) {
  return damaged;
}

}  // namespace hjmad
