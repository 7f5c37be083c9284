#pragma once

#include <gmock/gmock.h>

#include <string>
#include <vector>

#include "hjmad/job/job.h"
#include "hjmad/problem/sample_table.h"

namespace hjmad {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

inline const std::string beam_job = R"(
[[parameter]]
name = "width"
lower = 0.123456789012345
upper = 2000
start = 1
unit = "mm"

[[parameter]]
name = "ribs"
type = "integer"
lower = -3
upper = 9

[[parameter]]
name = "métal"
choices = ["steel", "=1+1", "a,\"b\"", "'=x", " pad ", "true", "0.50", "-1"]

[objective]
command = "beam {{width}} {{ribs}} {{métal}}"
unit = "kg"

[[constraint]]
name = "stress"
pattern = 'stress (\S+)'
upper = 250
)";

/// Parameters x0, x1 and so on between 0 and 1. It ends within its [objective] table.
inline std::string box_job(int dimension) {
  std::string text;
  for (int i = 0; i < dimension; ++i) {
    text += "[[parameter]]\nlower = 0\nupper = 1\nname = 'x" + std::to_string(i) + "'\n";
  }
  return text + "[objective]\nplugin = 'model.so'\n";
}

inline std::string with(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

inline Job job_of(const std::string& text) { return parse_job(text, "/jobs/job.toml"); }

/// Numbers the samples in the order given.
inline SampleTable table_of(std::vector<Sample> samples) {
  SampleTable table;
  for (Sample& sample : samples) {
    sample.id = table.size();
    table.put(sample);
  }
  return table;
}

inline Sample success(Point x, double value, std::vector<double> constraints = {}) {
  return {.x = std::move(x), .outcome = Outcome::of(value, std::move(constraints))};
}

inline Sample failure(Point x, std::string message, Status status = Status::failed) {
  return {.x = std::move(x), .outcome = Outcome::failure(std::move(message), status)};
}

}  // namespace hjmad
