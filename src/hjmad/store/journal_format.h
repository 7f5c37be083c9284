#pragma once

// A journal is text: one record a line, fields separated by tabs, the first being the CRC-32 of the
// rest. docs/run-directory.md lists the fields.

#include <optional>
#include <string>
#include <string_view>
#include <variant>

#include "hjmad/store/observation_file.h"
#include "hjmad/store/run.h"

namespace hjmad {

/// Each appends one whole line.
void encode_record(const RunSetup& setup, std::string& lines);
void encode_record(const ObservationLayout& layout, std::string& lines);
void encode_record(const Incident& incident, std::string& lines);
void encode_record(const FinishedCase& finished, std::string& lines);
/// Without a `row`, the line holds the observations and outputs themselves.
void encode_record(const Sample& sample, std::string& lines,
                   std::optional<ObservationRow> row = {});

struct DamagedRecord {};
/// Of a kind that a later release has added to this format.
struct UnknownRecord {};
struct SetupRecord {
  std::int64_t format;
  RunSetup setup{};  ///< Empty if the format is newer.
};
struct SampleRecord {
  Sample sample;
  std::optional<ObservationRow> row{};  ///< Where its series are, if not in `sample`.
};
/// A sound record of a case whose evaluation has succeeded.
struct SpentRecord {};
/// A sound record of a success that `known` holds already, and that was not read further.
struct KnownRecord {
  std::int64_t id;
};
using JournalRecord =
    std::variant<DamagedRecord, UnknownRecord, KnownRecord, SetupRecord, SampleRecord,
                 ObservationLayout, Incident, FinishedCase, SpentRecord>;

JournalRecord decode_record(std::string_view line, const SampleTable& known);

}  // namespace hjmad
