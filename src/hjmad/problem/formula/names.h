#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <unordered_map>

#include "hjmad/problem/formula/program.h"

namespace hjmad::formula {

/// Finds what the names in one formula stand for, and notes in its program what it uses.
class Names {
 public:
  /// With `unknown`, an unknown name is noted there, and is no error.
  Names(std::span<const Parameter> parameters, std::span<const Symbol> symbols, Program& program,
        std::vector<std::string>* unknown = nullptr)
      : parameters_(parameters), symbols_(symbols), program_(program), unknown_(unknown) {}

  /// `name` must outlive this. Within {{ }}, it is `quoted`, and then no constant. Throws
  /// InputError for an unknown name, and for a parameter whose choices are words.
  Node node_for(std::string_view name, bool quoted);

 private:
  std::optional<Node> find_exact(std::string_view name);
  std::optional<Node> find_family(std::string_view name);
  Node use_parameters(Extent extent, Shape shape);
  [[noreturn]] void refuse(std::string_view name) const;

  std::span<const Parameter> parameters_;
  std::span<const Symbol> symbols_;
  Program& program_;
  std::vector<std::string>* unknown_;
  std::unordered_map<std::string_view, Node> known_;
};

}  // namespace hjmad::formula
