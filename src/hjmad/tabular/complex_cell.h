#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

/// Cells that hold a complex number: (-3dB,45°), (0.7,45°), 0.5,-0.5 or 0.5-0.5j.
namespace hjmad::tabular {

/// The phase is in degrees, and decibels are 20 log10 of the magnitude.
enum class Part : std::uint8_t { real, imaginary, magnitude, decibels, phase };

inline constexpr std::string_view part_advice =
    R"(pick a part with part = "real", "imaginary", "magnitude", "dB" or "phase")";

/// Whether the cell is a complex number, and could not be a real one with a comma.
bool is_complex(std::string_view cell);

/// The part that a cell in polar form begins with.
std::optional<Part> leading_polar_part(std::string_view cell);

/// That part, written as a plain number. Nothing if the cell is no complex number.
std::optional<std::string> part_of(std::string_view cell, Part part);

}  // namespace hjmad::tabular
