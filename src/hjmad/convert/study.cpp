#include "hjmad/convert/study.h"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <sstream>

#include "hjmad/job/job_limits.h"
#include "hjmad/problem/text.h"

namespace hjmad::convert {

namespace fs = std::filesystem;

Section& Section::set(const std::string& name, const Value& value, const std::string& note) {
  const auto known = std::ranges::find(keys, name, &Key::name);
  if (known == keys.end()) {
    keys.push_back({name, value, note});
  } else {
    *known = {name, value, note};
  }
  return *this;
}

const Value* Section::find(std::string_view name) const {
  const auto key = std::ranges::find(keys, name, &Key::name);
  return key == keys.end() ? nullptr : &key->value;
}

void Study::notice(const std::string& name, const Place& place, const std::string& text) {
  notices.push_back({name, place, text});
}

void Study::ignore(const std::string& name, const Place& place) {
  if (std::ranges::find(ignored, name, &Remark::name) == ignored.end())
    ignored.push_back({name, place});
}

void Study::notice_unknown(const std::string& name, const Place& place, const std::string& hint) {
  if (std::ranges::find(notices, name, &Remark::name) != notices.end()) return;
  notice(name, place,
         fmt::format("hjmad does not know this setting{} The job leaves it out, so check that it "
                     "does not change the problem",
                     hint));
}

void Study::refuse(const std::string& name, const Place& place, const std::string& reason) {
  refusals.push_back({name, place, reason});
}

void Study::lack(const std::string& name, const Place& place, const std::string& cure) {
  if (std::ranges::find(lacks, name, &Remark::name) == lacks.end())
    lacks.push_back({name, place, cure});
}

void Study::stop_when_converged(bool local) {
  stop.set("converged", local ? "local" : "global",
           local ? R"(as the study's solver does; "global" also looks elsewhere)" : "");
}

fs::path Study::folder() const { return file.has_parent_path() ? file.parent_path() : "."; }

std::string Study::path_in_job(const fs::path& path) const {
  if (path.is_absolute()) return path;
  // The folders are resolved, since .. leads elsewhere from within a link. The file may be a link.
  const fs::path base = fs::weakly_canonical(fs::absolute(folder()));
  const fs::path job_folder = fs::weakly_canonical(fs::absolute(job).parent_path());
  fs::path target = (base / path).lexically_normal();
  if (!target.has_filename()) target = target.parent_path();
  // Folders that share only the root do not move together.
  const auto top = [](const fs::path& p) {
    return p.has_relative_path() ? *p.relative_path().begin() : p;
  };
  return top(target) == top(job_folder) ? target.lexically_relative(job_folder) : target;
}

std::string Study::add_side_file(const std::string& ending, std::string text) {
  side_files.push_back({job.stem().string() + "." + ending, std::move(text)});
  return side_files.back().name;
}

std::string Study::describe(const Remark& remark) const {
  const Place& place = remark.place;
  std::string text = (place.file.empty() ? file : place.file).lexically_normal();
  if (place.line > 0) text += fmt::format(":{}", place.line);
  if (!remark.name.empty()) text += ": " + excerpt(remark.name, limits::name_bytes);
  return safe_text(remark.text.empty() ? text : text + ": " + remark.text);
}

std::vector<std::string> word_list(std::string_view text) {
  std::istringstream stream{std::string(text)};
  return {std::istream_iterator<std::string>(stream), {}};
}

std::string read_study_text(const fs::path& file) {
  const std::string text = narrow_text(read_bytes(file, limits::data_bytes));
  std::string plain;
  plain.reserve(text.size());
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text.compare(i, 2, "\r\n") != 0) plain += text[i] == '\r' ? '\n' : text[i];
  }
  if (plain.ends_with('\x1A')) plain.pop_back();  // The end-of-file mark of DOS.
  return plain;
}

}  // namespace hjmad::convert
