#include "hjmad/convert/convert.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <map>

#include "hjmad/convert/dakota/dakota.h"
#include "hjmad/convert/job_text.h"
#include "hjmad/convert/long_tables.h"
#include "hjmad/convert/nomad/nomad.h"
#include "hjmad/convert/pest/pest.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/wording.h"

namespace hjmad::convert {
namespace {

namespace fs = std::filesystem;

struct Format {
  const char* tool;
  bool (*recognises)(std::string_view text);
  void (*read)(std::string_view text, Study& study);
};

// The first that recognises a text reads it.
const std::vector<Format> formats{
    {"PEST", pest::is_control_file, pest::read_study},
    {"Dakota", is_dakota_study, read_dakota_study},
    {"NOMAD", is_nomad_study, read_nomad_study},
};

// Removes what it has made, unless told to keep it.
class NewFiles {
 public:
  NewFiles() = default;
  NewFiles(const NewFiles&) = delete;
  NewFiles& operator=(const NewFiles&) = delete;
  ~NewFiles() {
    std::error_code ignored;
    for (; !made_.empty(); made_.pop_back()) fs::remove(made_.back(), ignored);
  }

  void write(const fs::path& file, const std::string& text) {
    make_folder(file.parent_path());
    std::FILE* stream = std::fopen(file.c_str(), "wx");
    if (stream == nullptr) refuse(file);
    made_.push_back(file);
    const bool whole = std::fwrite(text.data(), 1, text.size(), stream) == text.size();
    if (std::fclose(stream) != 0 || !whole) refuse(file);
  }

  void keep() { made_.clear(); }

 private:
  void make_folder(const fs::path& folder) {
    fs::path path;
    std::error_code ignored;  // Writing the file then fails, with the cause.
    for (const fs::path& part : folder) {
      if (fs::create_directory(path /= part, ignored)) made_.push_back(path);
    }
  }

  [[noreturn]] static void refuse(const fs::path& file) {
    if (errno == EEXIST) {
      throw InputError(fmt::format(
          "{} exists, and is left as it is; remove it, or give the job another name with --out",
          file.string()));
    }
    throw InputError(fmt::format("cannot write {}: {}", file.string(), std::strerror(errno)));
  }

  std::vector<fs::path> made_;
};

// A fault that repeats in a long table must not hide the others.
[[noreturn]] void refuse_study(const Study& study) {
  constexpr std::int64_t most_alike = 10;
  std::string message = fmt::format("cannot convert this {} study, and wrote nothing:", study.tool);
  std::map<std::string, std::int64_t> alike;
  for (const Remark& refusal : study.refusals) ++alike[refusal.text];
  std::map<std::string, std::int64_t> shown;
  for (const Remark& refusal : study.refusals) {
    const std::int64_t number = ++shown[refusal.text];
    if (number <= most_alike) message += "\n  " + study.describe(refusal);
    if (number == most_alike && alike[refusal.text] > most_alike)
      message += fmt::format(" (and {} more)", wording::whole(alike[refusal.text] - most_alike));
  }
  throw InputError(message);
}

}  // namespace

Study read_study(const fs::path& file, const fs::path& job, const std::string& program) {
  const std::string text = read_study_text(file);
  const auto format = std::ranges::find_if(formats, [&](auto& f) { return f.recognises(text); });
  if (format == formats.end()) {
    throw InputError(fmt::format(
        "{} is not a study that hjmad knows; give a PEST control file (it begins with pcf), a "
        "Dakota input file (with variables and responses) or a NOMAD parameter file (with "
        "DIMENSION or BB_EXE)",
        file.string()));
  }
  Study study{.file = file, .job = job, .tool = format->tool, .program = program};
  if (!program.empty() && study.tool != "PEST") {
    throw InputError(
        fmt::format("--program is for PEST's studies, and {} is one of {}; leave it out",
                    file.string(), study.tool));
  }
  format->read(text, study);
  return study;
}

Job write_job(Study& study) {
  if (!study.refusals.empty()) refuse_study(study);
  move_long_tables(study);
  NewFiles files;
  files.write(study.job, job_text(study));
  for (const SideFile& side : study.side_files)
    files.write(study.job.parent_path() / side.name, side.text);
  try {
    Job job = read_job(study.job,
                       study.lacks_inputs ? ObjectiveFiles::may_lack : ObjectiveFiles::checked);
    files.keep();
    return job;
  } catch (const InputError& error) {
    throw InputError(fmt::format("cannot convert {}, since its job would not be valid:\n  {}",
                                 study.file.string(), error.what()));
  }
}

}  // namespace hjmad::convert
