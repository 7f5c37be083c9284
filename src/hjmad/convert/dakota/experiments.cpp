#include "hjmad/convert/dakota/experiments.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <sstream>
#include <utility>

#include "hjmad/job/job_limits.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/number.h"
#include "hjmad/problem/response.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert::dakota {
namespace {

// The words of a data file, whose lines Dakota does not heed.
class DataWords {
 public:
  DataWords(const Conversion& conversion, const Keyword& source, const std::string& name,
            bool header = false)
      : source_(source),
        file_(conversion.study.folder() / conversion.plan.responses.text("data_directory") / name) {
    std::istringstream lines;
    try {
      lines.str(read_study_text(file_));
    } catch (const InputError& error) {
      refuse(source, error.what());
    }
    std::size_t number = 0;
    for (std::string line; std::getline(lines, line);) {
      ++number;
      if (trim(line).empty() || std::exchange(header, false)) continue;
      std::istringstream words(line);
      for (std::string word; words >> word;) words_.emplace_back(number, std::move(word));
    }
  }

  std::size_t left() const { return words_.size() - next_; }

  Word word() {
    if (left() == 0)
      refuse(source_, fmt::format("{} ends too early", file_.lexically_normal().string()));
    const std::string& text = words_[next_++].second;
    return {text, parse_number(text, DecimalMark::point).value};
  }

  std::vector<double> numbers(std::size_t count) {
    std::vector<double> values;
    while (values.size() < count) {
      const Word next = word();
      values.push_back(next.number.value_or(not_a_number));
      if (!std::isfinite(values.back()))
        refuse_last(fmt::format("'{}' is not a finite number", excerpt(next.text)));
    }
    return values;
  }

  std::vector<double> variances(std::size_t count) {
    std::vector<double> values;
    while (values.size() < count) {
      values.push_back(numbers(1)[0]);
      if (values.back() <= 0) refuse_last("a variance must be above 0");
    }
    return values;
  }

  // The file must hold just so many more.
  DataWords& holding(std::size_t count) {
    if (left() == count) return *this;
    refuse(source_, fmt::format("{} has {} numbers, where {} are expected",
                                file_.lexically_normal().string(), left(), count));
  }

  [[noreturn]] void refuse_last(const std::string& reason) const {
    throw Refusal{{source_.spelling, {words_[next_ - 1].first, file_}, reason}};
  }

 private:
  const Keyword& source_;
  std::filesystem::path file_;
  std::vector<std::pair<std::size_t, std::string>> words_;  // Each with its line.
  std::size_t next_ = 0;
};

class ExperimentReader {
 public:
  ExperimentReader(const Conversion& conversion, const std::vector<Term>& terms,
                   const Keyword& source)
      : conversion_(conversion),
        block_(conversion.plan.responses),
        terms_(terms),
        source_(source),
        variance_types_(texts(block_.find("experiment_variance_type"), terms.size(), true)),
        configuration_size_(count_of(block_.find("num_config_variables"), limits::parameters)) {
    variance_types_.resize(terms.size(), "none");
    for (std::size_t i = 0; i < terms.size(); ++i) {
      const std::string& type = variance_types_[i] = to_lower(variance_types_[i]);
      if (type != "none" && type != "scalar" &&
          !(terms[i].field && (type == "diagonal" || type == "matrix"))) {
        refuse(*block_.find("experiment_variance_type"),
               fmt::format("'{}' is no type for '{}'", excerpt(type), terms[i].descriptor));
      }
    }
  }

  std::vector<Experiment> read() {
    const Keyword* scalar_file = block_.find("calibration_data_file");
    const bool custom = block_.has("custom_annotated");
    const bool annotated = !custom && !block_.has("freeform");
    std::optional<DataWords> rows;
    if (scalar_file != nullptr)
      rows.emplace(conversion_, *scalar_file, block_.text("calibration_data_file"),
                   annotated || block_.has("header"));
    std::vector<Experiment> experiments(
        std::max<std::size_t>(count_of(block_.find("num_experiments"), Observations::most), 1));
    std::size_t values = 0;
    for (std::size_t k = 1; k <= experiments.size(); ++k) {
      Experiment& experiment = experiments[k - 1];
      if (rows) {
        if (annotated || block_.has("exp_id")) rows->word();
        read_row(*rows, experiment);
      } else if (configuration_size_ > 0) {
        DataWords words(conversion_, source_, fmt::format("experiment.{}.config", k));
        read_configuration(words.holding(configuration_size_), experiment);
      }
      for (std::size_t i = experiment.measurements.size(); i < terms_.size(); ++i)
        experiment.measurements.push_back(read_own_files(i, k));
      for (const Measurement& measurement : experiment.measurements)
        values += measurement.data.size();
      if (values > Observations::most)
        refuse(source_, fmt::format("a job takes at most {} data", Observations::most));
    }
    if (rows && rows->left() > 0) {
      conversion_.study.notice(
          scalar_file->spelling, scalar_file->place,
          fmt::format("its last {} numbers are not read, nor does Dakota read them", rows->left()));
    }
    return experiments;
  }

 private:
  void read_configuration(DataWords& words, Experiment& experiment) const {
    while (experiment.configuration.size() < configuration_size_)
      experiment.configuration.push_back(words.word());
  }

  // The scalar terms, and then their variances if the first of them has one.
  void read_row(DataWords& rows, Experiment& experiment) const {
    read_configuration(rows, experiment);
    for (const Term& term : terms_) {
      if (!term.field) experiment.measurements.push_back({rows.numbers(1)});
    }
    if (variance_types_[0] != "scalar") return;
    for (Measurement& measurement : experiment.measurements)
      measurement.variances = rows.variances(1);
  }

  Measurement read_own_files(std::size_t term, std::size_t experiment) const {
    const auto file = [&](const char* ending) {
      return DataWords(conversion_, source_,
                       fmt::format("{}.{}.{}", terms_[term].descriptor, experiment, ending));
    };
    const bool interpolated = terms_[term].field && block_.has("interpolate");
    DataWords data = file("dat");
    const std::size_t count =
        interpolated ? std::max<std::size_t>(data.left(), 1) : terms_[term].length;
    Measurement measurement{data.holding(count).numbers(count)};
    if (interpolated) measurement.positions = file("coords").holding(count).numbers(count);
    const std::string& type = variance_types_[term];
    if (type == "scalar")
      measurement.variances.assign(count, file("sigma").holding(1).variances(1)[0]);
    if (type == "diagonal") measurement.variances = file("sigma").holding(count).variances(count);
    if (type == "matrix")
      measurement.variances = diagonal_of(file("sigma").holding(count * count), count);
    return measurement;
  }

  std::vector<double> diagonal_of(DataWords& matrix, std::size_t size) const {
    std::vector<double> diagonal;
    for (std::size_t i = 0; i < size * size; ++i) {
      if (i % (size + 1) == 0) {
        diagonal.push_back(matrix.variances(1)[0]);
      } else if (matrix.numbers(1)[0] != 0) {
        refuse(*block_.find("experiment_variance_type"),
               "its 'matrix' has errors that are correlated, and a job's are independent");
      }
    }
    return diagonal;
  }

  const Conversion& conversion_;
  const Block& block_;
  const std::vector<Term>& terms_;
  const Keyword& source_;
  std::vector<std::string> variance_types_;
  std::size_t configuration_size_;
};

}  // namespace

std::vector<Experiment> read_experiments(const Conversion& conversion,
                                         const std::vector<Term>& terms) {
  const Block& block = conversion.plan.responses;
  const Keyword* source =
      block.find(block.has("calibration_data") ? "calibration_data" : "calibration_data_file");
  if (source != nullptr) return ExperimentReader(conversion, terms, *source).read();
  for (const char* name :
       {"num_experiments", "num_config_variables", "experiment_variance_type", "interpolate"}) {
    if (block.has(name))
      refuse(*block.find(name), "it goes with calibration_data or calibration_data_file");
  }
  return {};
}

std::vector<double> read_model_positions(const Conversion& conversion, const Term& term) {
  const Keyword& source = *conversion.plan.responses.find("interpolate");
  std::vector<double> positions = DataWords(conversion, source, term.descriptor + ".coords")
                                      .holding(term.length)
                                      .numbers(term.length);
  if (std::ranges::adjacent_find(positions, std::greater_equal()) != positions.end())
    refuse(source, fmt::format("the coordinates in {}.coords must rise", term.descriptor));
  return positions;
}

}  // namespace hjmad::convert::dakota
