#include "workers/result/results.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/stat.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "hjmad/problem/angles.h"
#include "hjmad/problem/criteria.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "workers/process/descriptor.h"
#include "workers/result/number_list.h"

namespace hjmad::workers {
namespace {

// A JSON document has to fit the window whole.
constexpr std::size_t json_file_window = 64U << 20U;

std::unique_ptr<Finder> make_finder(const Reading& reading, DecimalMark mark) {
  if (reading.form == Reading::Form::pattern) return make_pattern_finder(reading, mark);
  if (reading.form == Reading::Form::json) return make_json_finder(reading);
  if (reading.form == Reading::Form::csv) return make_csv_finder(reading, mark);
  return make_last_line_finder();
}

// Throws InputError.
void pour_file(const std::filesystem::path& path, const std::string& name, TextWindow& window) {
  const auto refuse = [&] {
    throw InputError(errno == ENOENT
                         ? "the simulator wrote no " + name
                         : fmt::format("cannot read {}: {}", name, std::strerror(errno)));
  };
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat status {};
  if (!file || fstat(file.get(), &status) != 0) refuse();
  if (!S_ISREG(status.st_mode)) throw InputError(name + " is not a regular file");
  std::array<char, 65536> block;
  for (ssize_t count = 0; (count = read(file.get(), block.data(), block.size())) != 0;) {
    if (count > 0) window.append({block.data(), static_cast<std::size_t>(count)});
    if (count < 0 && errno != EINTR) refuse();
  }
}

// One word of a last line for each of the criteria that name no other place.
std::vector<Found> split_line(const std::string& line, const std::string& source,
                              const std::vector<std::string>& names, DecimalMark mark) {
  const std::string advice = fmt::format(
      "the last line of {} must hold {} and nothing else; to pick a number out of other text, give "
      R"(its [[criterion]] a pattern such as '{} = (\S+)')",
      source, fmt::join(names, ", then "), names[0]);
  std::string problem;
  try {
    const std::vector<std::string> words =
        names.size() == 1 ? std::vector{line} : split_numbers(line, mark, names.size());
    std::vector<Found> found;
    found.reserve(words.size());
    for (const std::string& word : words) found.push_back({.text = word, .advice = advice});
    if (found.size() == names.size()) return found;
    problem = fmt::format("the last line of {} is not {} numbers\nfound: '{}'\nhint: {}", source,
                          names.size(), excerpt(trim(line), 200), advice);
  } catch (const InputError& error) {
    problem = fmt::format("the last line of {} cannot be read: {}", source, error.what());
  }
  return {names.size(), Found::missing(problem)};
}

}  // namespace

std::string result_text(const std::filesystem::path& file, const std::string& name) {
  const std::unique_ptr<Finder> finder = make_text_finder();
  TextWindow window({finder.get()});
  pour_file(file, name, window);
  window.finish();
  Found found = finder->result(name);
  if (!found.problem.empty()) throw InputError(found.problem);
  return std::move(found.text);
}

Results::Results(const Job& job)
    : job_(job),
      command_(std::get<CommandSpec>(job.objective.simulator)),
      readings_(command_.readings) {
  if (command_.protocol == Protocol::nomad) {
    add(command_.nomad_outputs.file, make_first_line_finder());
    add(command_.nomad_outputs.file, make_tail_finder());
  }
  if (command_.protocol != Protocol::none) return;
  for (std::size_t i = 0; i < job.goal.outputs.size(); ++i) {
    if (job.goal.outputs[i].shape != Shape::number) continue;
    readings_.push_back(job.objective.outputs[i].values.value());
    single_outputs_.push_back(i);
  }
  for (const Reading& reading : readings_) {
    if (!reading.where.empty() || reading.part)
      pickers_.try_emplace(finders_.size(), reading, std::nullopt, command_.decimal);
    if (reading.form == Reading::Form::named || pickers_.contains(finders_.size())) {
      finders_.emplace_back();
      continue;
    }
    add(reading.file, make_finder(reading, command_.decimal));
    if (reading.form == Reading::Form::json && !reading.file.empty()) {
      sources_[reading.file].window = json_file_window;
    }
  }
  for (const std::string& file : command_.observed_files) keep_text(file);
  for (const auto& [i, picker] : pickers_) keep_text(readings_[i].file);
  if (!command_.instructions.empty()) named_.emplace(command_, job.file.parent_path());
  add_observations();
  add_outputs();
}

void Results::keep_text(const std::string& file) {
  if (!texts_.contains(file)) texts_[file] = add(file, make_text_finder());
}

OutputText& Results::text_of(const std::string& file, const std::vector<Found>& found,
                             OutputTexts& texts) const {
  const Found& whole = found[texts_.at(file)];
  if (!whole.problem.empty()) throw InputError(whole.problem);
  return texts.try_emplace(file, whole.text, file.empty() ? "stdout" : file).first->second;
}

void Results::add_observations() {
  for (std::size_t i = 0; i < job_.objective.observations.size(); ++i) {
    const ObservationSpec& spec = job_.objective.observations[i];
    if (spec.values) {
      readers_.try_emplace(i, job_, i, command_.decimal);
      keep_text(spec.values->file);
    } else if (!spec.expression && !spec.named && !last_line_) {
      last_line_ = add("", make_last_line_finder());
    }
  }
}

std::size_t Results::add(const std::string& file, std::unique_ptr<Finder> finder) {
  sources_[file].readings.push_back(finders_.size());
  sources_[file].finders.push_back(finder.get());
  finders_.push_back(std::move(finder));
  return finders_.size() - 1;
}

void Results::begin() { stdout_ = TextWindow(sources_[""].finders); }

void Results::hear(std::string_view bytes) { stdout_.append(bytes); }

Outcome Results::judge(const std::filesystem::path& directory, std::span<const double> point) {
  std::vector<Found> found = collect(directory);
  OutputTexts texts;
  remarks_ = {};
  pick_rows(found, texts);
  try {
    const std::vector<std::string> named = read_named(found);
    Observations outputs = read_outputs(found, texts);
    if (!job_.goal.criteria.empty()) share_last_lines(found);
    if (job_.goal.fit.empty()) {
      found.resize(command_.readings.size());
      return to_outcome(job_.goal, point, found, command_.decimal, std::move(outputs));
    }
    std::vector<Series> series = read_series(found, named, texts);
    remark_on_angles(series);
    const auto constraints = std::span(found).first(command_.readings.size());
    return judge_series(job_, point, std::move(series),
                        to_constraints(job_.goal, constraints, command_.decimal),
                        std::move(outputs));
  } catch (const InputError& error) {
    return Outcome::failure(error.what());
  }
}

void Results::pick_rows(std::vector<Found>& found, OutputTexts& texts) {
  for (const auto& [i, picker] : pickers_) {
    try {
      found[i] = picker.read_one(text_of(readings_[i].file, found, texts));
    } catch (const InputError& error) {
      found[i] = Found::missing(error.what());
    }
  }
  const Goal& goal = job_.goal;
  std::vector<std::string> names;
  for (const std::string& name : goal.fit.empty() ? objective_names(goal) : tabular::Cells())
    names.push_back(goal.criteria.empty() ? "the result" : "criterion '" + name + "'");
  for (const std::string& name : constraint_names(goal))
    names.push_back("constraint '" + name + "'");
  for (const std::size_t i : single_outputs_)
    names.push_back("output '" + goal.outputs[i].name + "'");
  for (std::size_t i = 0; i < readings_.size(); ++i)
    remarks_.note_row(names.at(i), readings_[i], found[i]);
}

void Results::remark_on_angles(const std::vector<Series>& series) {
  auto next = series.begin();
  for (const Quantity& quantity : job_.goal.fit.quantities) {
    if (quantity.prior) continue;
    const Series& own = *next++;
    const auto wrap =
        quantity.period == 0 && !quantity.positions.empty() ? find_wrap(own.values) : std::nullopt;
    if (!wrap) continue;
    remarks_.warnings[quantity.name] =
        fmt::format("the simulated values of '{}' {}", quantity.name, wrap->describe());
  }
}

void Results::share_last_lines(std::vector<Found>& found) const {
  const std::vector<std::string> names = objective_names(job_.goal);
  std::map<std::string, std::vector<std::size_t>> sharers;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const Reading& reading = readings_[i];
    if (reading.form == Reading::Form::last_line) sharers[reading.file].push_back(i);
  }
  for (const auto& [file, places] : sharers) {
    if (!found[places[0]].problem.empty()) continue;
    std::vector<std::string> wanted;
    for (const std::size_t i : places) wanted.push_back(names[i]);
    std::vector<Found> words =
        split_line(found[places[0]].text, file.empty() ? "stdout" : file, wanted, command_.decimal);
    for (std::size_t k = 0; k < places.size(); ++k) found[places[k]] = std::move(words[k]);
  }
}

Results::Ends Results::ends(const std::filesystem::path& directory) {
  const std::vector<Found> found = collect(directory);
  return {found[0], found[1]};
}

std::vector<std::string> Results::read_named(std::vector<Found>& found) const {
  if (!named_) return {};
  std::vector<std::string> words = named_->read([&](const std::string& file) -> std::string_view {
    const Found& text = found[texts_.at(file)];
    if (!text.problem.empty()) throw InputError(text.problem);
    return text.text;
  });
  for (std::size_t i = 0; i < readings_.size(); ++i) {
    const Reading& reading = readings_[i];
    if (reading.form == Reading::Form::named)
      found[i] = {words[named_->place_of(reading.selector)]};
  }
  return words;
}

std::vector<Series> Results::read_series(const std::vector<Found>& found,
                                         const std::vector<std::string>& named,
                                         OutputTexts& texts) {
  std::vector<Series> unplaced =
      last_line_ ? read_last_line(found[*last_line_]) : std::vector<Series>();
  auto next = unplaced.begin();
  std::vector<Series> series;
  for (std::size_t i = 0; i < job_.objective.observations.size(); ++i) {
    const ObservationSpec& spec = job_.objective.observations[i];
    if (spec.values) {
      const std::string& file = spec.values->file;
      const Found& text = found[texts_.at(file)];
      if (!text.problem.empty()) {
        throw InputError(fmt::format("observation '{}' is missing: {}",
                                     job_.goal.fit.quantities[i].name, text.problem));
      }
      series.push_back(readers_.at(i).read(text_of(file, found, texts), remarks_));
    } else if (spec.named && named_) {
      const Quantity& quantity = job_.goal.fit.quantities[i];
      std::vector<std::string> words;
      words.reserve(quantity.labels.size());
      for (const std::string& name : quantity.labels)
        words.push_back(named[named_->place_of(name)]);
      series.push_back(
          {to_numbers(words, command_.decimal, fmt::format("a value of '{}'", quantity.name),
                      quantity.labels)});
    } else if (!spec.expression) {
      series.push_back(std::move(*next++));
    }
  }
  return series;
}

std::vector<const Quantity*> Results::quantities_on_last_line() const {
  std::vector<const Quantity*> quantities;
  for (std::size_t i = 0; i < job_.objective.observations.size(); ++i) {
    const Quantity& quantity = job_.goal.fit.quantities[i];
    const ObservationSpec& spec = job_.objective.observations[i];
    if (!spec.values && !spec.named && !quantity.prior) quantities.push_back(&quantity);
  }
  return quantities;
}

std::optional<std::size_t> Results::numbers_on_last_line() const {
  std::size_t count = 0;
  for (const Quantity* quantity : quantities_on_last_line()) {
    const auto length = expected_length(*quantity);
    if (!length) return std::nullopt;
    count += *length;
  }
  return count;
}

std::vector<Series> Results::read_last_line(const Found& line) const {
  if (!line.problem.empty()) throw InputError("the observations are missing: " + line.problem);
  std::vector<std::string> words;
  try {
    words = split_numbers(line.text, command_.decimal, numbers_on_last_line());
  } catch (const InputError& error) {
    throw InputError(fmt::format("the last line of stdout cannot be read: {}", error.what()));
  }
  return deal_out(to_numbers(words, command_.decimal, "a word on the last line of stdout"),
                  quantities_on_last_line());
}

std::vector<Found> Results::collect(const std::filesystem::path& directory) {
  std::vector<Found> found(finders_.size());
  for (const auto& [file, source] : sources_) {
    try {
      TextWindow window =
          file.empty() ? std::move(stdout_) : TextWindow(source.finders, source.window);
      if (!file.empty()) pour_file(directory / file, file, window);
      window.finish();
      for (const std::size_t i : source.readings) {
        found[i] = finders_[i]->result(file.empty() ? "stdout" : file);
      }
    } catch (const InputError& error) {
      for (const std::size_t i : source.readings) found[i] = Found::missing(error.what());
    }
  }
  return found;
}

}  // namespace hjmad::workers
