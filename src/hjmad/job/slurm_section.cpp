// The [slurm] table.

#include "hjmad/job/sections.h"

namespace hjmad::sections {
namespace {

Table::Words slurm_texts(const Table& table, const SlurmKey& key) {
  const std::string_view name = key.name;
  const toml::node& value = *table.node(name);
  if (key.is_list()) return table.list(name);
  if (key.is_count()) return {std::to_string(*table.integer(name, 1))};
  if (name == "time" && value.is_number()) {
    table.refuse(name, R"(a bare number may mean seconds or minutes; write "90m" or "12h")");
  }
  if (name == "memory" && value.is_number() && value.value_or(1.0) != 0) {
    table.refuse(name, R"(a bare number may mean megabytes or gigabytes; write "500M" or "16G")");
  }
  if (value.is_time()) return {std::to_string(*table.duration(name)) + "s"};
  return {table.scalar(name, value)};
}

}  // namespace

SlurmSettings read_slurm(const Table& table) {
  Table::Words names;
  for (const SlurmKey& key : slurm_keys()) names.emplace_back(key.name);
  table.allow(names);
  SlurmSettings slurm;
  for (const SlurmKey& key : slurm_keys()) {
    if (!table.has(key.name)) continue;
    for (const std::string& text : slurm_texts(table, key)) {
      table.at(key.name, [&] { key.set(slurm, text); });
    }
  }
  table.at("tasks", [&] { check_slurm(slurm); });
  return slurm;
}

}  // namespace hjmad::sections
