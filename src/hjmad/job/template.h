#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hjmad/job/field_format.h"
#include "hjmad/problem/space.h"

namespace hjmad {

/// The placeholders that are not parameters.
inline constexpr std::array<std::string_view, 3> own_placeholders{"id", "seed", "job_dir"};

/// What placeholders stand for in one evaluation.
struct Values {
  const Space& space;
  std::span<const double> point;
  std::int64_t id = 0;
  std::int64_t seed = 0;
  std::string job_dir{};
  std::int64_t simulation = 0;  ///< Counts the cases of all evaluations, from 0.
};

/// Text with placeholders: {{name}}, {{name:format}}, or the fields of a PEST template. Every
/// other byte is kept.
class Template {
 public:
  struct Field {
    std::size_t slot = 0;  ///< Index into the parameters, followed by own_placeholders.
    std::optional<FieldFormat> format{};

    /// Throws FieldOverflow.
    std::string fill(const Values& values) const;
  };

  /// Double braces around words that are no placeholder. They may be the simulator's own.
  struct Stray {
    std::string text;
    std::size_t line = 0;
  };

  /// Throws InputError for an unknown name or a wrong format.
  Template(std::string_view text, const Space& space);
  /// Reads a template of either kind. Throws InputError with the file and the line.
  static Template read(const std::filesystem::path& file, const Space& space);

  /// Throws FieldOverflow.
  std::string fill(const Values& values) const;

  /// The text before, between and after the fields: one more than there are fields.
  const std::vector<std::string>& literals() const { return literals_; }
  const std::vector<Field>& fields() const { return fields_; }
  const std::vector<Stray>& strays() const { return strays_; }
  bool is_pest() const { return pest_; }
  /// Whether it differs between evaluations.
  bool varies() const { return varies_; }

 private:
  Template() = default;
  /// These consume `rest` up to the field that they refuse, if any.
  void parse_braces(std::string_view& rest, const Space& space);
  void parse_pest(std::string_view& rest, const Space& space);
  void add(const Field& field, const Space& space);

  std::vector<std::string> literals_{""};
  std::vector<Field> fields_;
  std::vector<Stray> strays_;
  bool pest_ = false;
  bool varies_ = false;
  std::string wide_start_;  ///< The first bytes of a file in UTF-16 or UTF-32.
};

}  // namespace hjmad
