#pragma once

#include <cstddef>

/// Limits on a job, far above real use. They are listed in docs/job-file.md.
namespace hjmad::limits {

inline constexpr std::size_t job_bytes = 4U << 20U;
inline constexpr std::size_t table_file_bytes = 16U << 20U;
inline constexpr std::size_t nesting = 16;
inline constexpr std::size_t parameters = 10'000;
inline constexpr std::size_t constraints = 1'000;
inline constexpr std::size_t outputs = 10'000;
inline constexpr std::size_t case_values = 1'000;
inline constexpr std::size_t choices = 10'000;
inline constexpr std::size_t name_bytes = 200;
inline constexpr std::size_t template_bytes = 256U << 20U;
inline constexpr std::size_t data_bytes = 256U << 20U;

}  // namespace hjmad::limits
