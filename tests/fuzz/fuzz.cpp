// One libFuzzer program for all parsers; HJMAD_PARSER picks one. A parser may refuse its input, but
// only by an InputError or a failed outcome, and what it accepts must make sense.

#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>

#include "hjmad/convert/convert.h"
#include "hjmad/convert/job_text.h"
#include "hjmad/import/csv_import.h"
#include "hjmad/job/data_file.h"
#include "hjmad/job/instructions.h"
#include "hjmad/job/table_file.h"
#include "hjmad/job/template.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/store/files.h"
#include "hjmad/store/journal_format.h"
#include "workers/result/results.h"

namespace hjmad {
namespace {

void require(bool holds) {
  if (!holds) std::abort();
}

bool all_finite(const std::vector<double>& numbers) {
  return std::ranges::all_of(numbers, [](double x) { return std::isfinite(x); });
}

// A file in memory, for parsers that take a path.
std::filesystem::path file_with(std::string_view bytes) {
  static const int file = memfd_create("input", 0);
  require(ftruncate(file, 0) == 0 &&
          pwrite(file, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  return fmt::format("/proc/self/fd/{}", file);
}

std::string_view take_until(std::string_view& text, char end) {
  const std::string_view taken = text.substr(0, text.find(end));
  text.remove_prefix(std::min(taken.size() + 1, text.size()));
  return taken;
}

Job job_with(const std::string& tables) {
  return parse_job(
      R"(parameter = [{name = "x", lower = 0.1, upper = 9}, {name = "c", choices = ["a", "b,1"]},
                                   {name = "n", type = "integer", lower = -3, upper = 9}]
                      objective.command = "true"
                   )" +
          tables,
      "job.toml");
}

const Job& plain_job() {
  static const Job job = job_with("constraint = [{name = 'g', upper = 0, json = 'g'}]");
  return job;
}

// From a first line such as "pattern f = (\S+)".
Reading take_reading(std::string_view& text) {
  std::string_view line = take_until(text, '\n');
  const std::string_view form = take_until(line, ' ');
  Reading reading{.selector = std::string(line), .first = text.size() % 3 == 0};
  if (line.empty()) return {};
  reading.form = form == "pattern" ? Reading::Form::pattern
                 : form == "json"  ? Reading::Form::json
                                   : Reading::Form::csv;
  if (form == "column") reading.column = 1 + static_cast<unsigned char>(line[0] - 1) % 4U;
  if (form == "pattern") const Pattern valid(reading.selector);
  return reading;
}

// Once a job is valid, no output may do more than fail an evaluation.
void judge(const Job& job, std::string_view output) noexcept {
  workers::Results results(job);
  results.begin();
  results.hear(output);
  const Outcome outcome = results.judge(".", job.space.start());
  require(outcome.ok() ? std::isfinite(outcome.value) && all_finite(*outcome.observations.values())
                       : !outcome.message.empty());
}

void fuzz_number(std::string_view text) {
  for (const DecimalMark mark : {DecimalMark::either, DecimalMark::point, DecimalMark::comma}) {
    const ParsedNumber number = parse_number(text, mark);
    require(number.value.has_value() == number.problem.empty());
    if (number.value && std::isfinite(*number.value))
      require(parse_number(fmt::format("{}", *number.value)).value == number.value);
  }
}

void fuzz_result(std::string_view text) {
  static Job job = job_with("");
  std::get<CommandSpec>(job.objective.simulator).readings = {take_reading(text)};
  judge(job, text);
}

void fuzz_series(std::string_view text) {
  static const Job fit = job_with("observation = [{name = 'h'}]");
  Job job = fit;
  ObservationSpec& spec = job.objective.observations[0];
  const bool interpolated = text.starts_with("interpolated");
  if (const Reading reading = take_reading(text); !reading.selector.empty() || text.size() % 2 == 0)
    spec.values = reading;
  if (interpolated && spec.values && spec.values->form == Reading::Form::csv) {
    spec.at = Reading{.form = Reading::Form::csv, .selector = "t"};
    job.goal.fit.quantities[0] = {.name = "h", .data = {0, 0, 0}, .positions = {2, 0.5, 1}};
  }
  judge(job, text);
}

void fuzz_template(std::string_view text) {
  const Space& space = plain_job().space;
  const Template filled = Template::read(file_with(text), space);
  for (const Point& point : {Point{0.1, 0, -3}, Point{8.999999999999, 1, 9}}) {
    try {
      filled.fill({space, point, 7, 11, "/job"});
    } catch (const FieldOverflow& overflow) {
      require(overflow.what()[0] != 0);
    }
  }
}

void fuzz_import(std::string_view text) {
  import_csv(file_with(text), plain_job()).samples.for_each([](const Sample& sample) {
    require(plain_job().space.contains(sample.x));
    require(!sample.outcome.ok() ||
            (std::isfinite(sample.outcome.value) && sample.outcome.constraints.size() == 1));
  });
}

// Sound lines of each kind, which the input splices. The checksum is then mended, so that the
// fields are reached.
void fuzz_journal(std::string_view text) {
  static const std::vector<std::string> sound = [] {
    std::vector<std::string> lines(5);
    Sample sample{.id = 3, .x = {0.5, 1}, .outcome = Outcome::of(2, {7})};
    sample.outcome.observations = Observations({{1, 2}, {3}});
    encode_record(sample, lines[0]);
    encode_record(Sample{.x = {1}, .outcome = Outcome::failure("no\tlicence\n")}, lines[1]);
    RunSetup setup{.job_text = "a\nb", .objective_identity = {{"key", "value"}}};
    setup.fit.quantities = {
        {.name = "h", .data = {1, 2}, .sigma = {1}, .gaps = {1}, .labels = {"a", "b"}}};
    encode_record(setup, lines[2]);
    encode_record(Incident{}, lines[3]);
    return lines;
  }();
  constexpr std::size_t checksum_digits = 8;
  if (text.size() < 3) return;
  const auto byte = [&](std::size_t i) { return std::size_t{static_cast<unsigned char>(text[i])}; };
  std::string fields = sound[byte(0) % sound.size()];
  if (!fields.empty()) fields = fields.substr(checksum_digits, fields.size() - checksum_digits - 1);
  fields.replace(byte(1) % (fields.size() + 1), byte(2), text.substr(3));
  decode_record(fields, SampleTable());
  const JournalRecord record =
      decode_record(fmt::format("{:08x}{}", crc32_of(fields), fields), SampleTable());
  if (const auto* read = std::get_if<SampleRecord>(&record); read != nullptr && !read->row) {
    const Observations& observations = read->sample.outcome.observations;
    require(observations.values()->size() == observations.size());
  }
}

void fuzz_data(std::string_view text) {
  DataFile data{.file = file_with(text),
                .values = {{.heading = "v"}},
                .positions = {{.heading = "t"}},
                .sigma = {{.heading = "e"}},
                .interpolated = true};
  if (text.size() % 4 == 0)
    data = {.file = data.file, .values = {{.number = 2}}, .positions = {{.number = 1}}};
  if (text.size() % 4 == 1) data = {.file = data.file, .values = {{.heading = "v"}}};
  const DataRows rows = DataFiles("/").read(data);
  require(rows.positions.size() == (data.positions.empty() ? 0 : rows.values.size()));
  require(rows.sigma.size() == (data.sigma ? rows.values.size() : 0));
  for (const double position : rows.positions)
    require(!tabular::format_moment(position, rows.dated).empty());
}

// The instruction file, a NUL, and the output.
void fuzz_instructions(std::string_view text) {
  const Instructions instructions(take_until(text, '\0'), "model.ins");
  require(instructions.apply(text, DecimalMark::either).size() == instructions.names().size());
}

void fuzz_table(std::string_view text) {
  const std::string job = "parameter = [{table = 't.csv'}]\nobjective.command = 'true'";
  require(parse_job(with_table_files(job, {{"t.csv", safe_text(text)}}), "job.toml").space.size() >
          0);
}

// Of any tool. Nothing is written.
void fuzz_study(std::string_view text) {
  const convert::Study study = convert::read_study(file_with(text), "job.toml");
  for (const convert::Remark& refusal : study.refusals) require(!refusal.text.empty());
  if (study.refusals.empty()) require(!study.parameters.empty() && !job_text(study).empty());
}

void fuzz_expression(std::string_view text) {
  const Space& space = plain_job().space;
  const Expression formula(std::string(text), space.parameters());
  const double value = formula(space.start());
  formula(Point{0.1, 0, -3});
  require(std::isnan(value) || formula(space.start()) == value);
}

// The model's value at a step of 0 is the formula's, and each kink is sound.
void fuzz_kinks(std::string_view text) {
  const std::vector<Symbol> symbols{
      {"m"}, {"a", Shape::series}, {"b", Shape::series}, {"u", Shape::either}};
  const std::vector<Extent> extents{{3}, {4, 3}, {7, 3}, {8, 2}};
  const std::vector<double> inputs{0.1, 0, -3, 0, 1, -1, 1e300, 2, 2, -0.5};
  const Expression formula =
      Expression(std::string(text), plain_job().space.parameters(), symbols, Shape::either)
          .bind(extents);
  const std::vector<double> values = formula.values(inputs);
  require(std::ranges::includes(formula.reads(), formula.deciding(inputs)));
  for (const double sign : {1, -1}) {
    const PiecewiseLinear model = formula.linearize(inputs, inputs, 1, sign);
    require(model.members() == values.size() && model.first_kink.back() == model.kinks());
    require(model.pieces.size() == model.first_piece.back() * model.width);
    for (std::size_t m = 0; m < values.size(); ++m)
      require(std::isnan(values[m]) || model.smooth[m * model.width] == sign * values[m]);
    for (std::size_t k = 0; k < model.kinks(); ++k) {
      double largest = -infinity;
      for (std::size_t p = model.first_piece[k]; p < model.first_piece[k + 1]; ++p)
        largest = std::max(largest, model.pieces[p * model.width]);
      require(largest == 0 && model.first_piece[k + 1] >= model.first_piece[k] + 2);
    }
  }
}

}  // namespace
}  // namespace hjmad

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace hjmad;
  static const char* const name = std::getenv("HJMAD_PARSER");
  static const auto parser =
      std::map<std::string, void (*)(std::string_view)>{
          {"number", fuzz_number}, {"result", fuzz_result},
          {"series", fuzz_series}, {"template", fuzz_template},
          {"import", fuzz_import}, {"journal", fuzz_journal},
          {"data", fuzz_data},     {"instructions", fuzz_instructions},
          {"table", fuzz_table},   {"study", fuzz_study},
          {"kinks", fuzz_kinks},   {"expression", fuzz_expression}}
          .at(name != nullptr ? name : "");
  try {
    parser({data, size});
  } catch (const InputError& error) {
    require(error.what()[0] != 0);
  }
  return 0;
}
