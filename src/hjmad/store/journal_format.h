#pragma once

// A journal is text: one record a line, fields separated by tabs, the first being the CRC-32 of the
// rest. docs/run-directory.md lists the fields.

#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "hjmad/store/run.h"

namespace hjmad {

/// Each appends one whole line.
void encode_record(const RunSetup& setup, std::string& lines);
void encode_record(const Sample& sample, std::string& lines);

struct DamagedRecord {};
struct NewerRecord {
  std::int64_t version;
};
/// A sound record of a success that `known` holds already, and that was not read further.
struct KnownRecord {
  std::int64_t id;
};
using JournalRecord = std::variant<DamagedRecord, NewerRecord, KnownRecord, RunSetup, Sample>;

JournalRecord decode_record(std::string_view line, const SampleTable& known);

}  // namespace hjmad
