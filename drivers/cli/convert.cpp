// hjmad convert: writes the job for a study of PEST, Dakota or NOMAD.

#include "hjmad/convert/convert.h"

#include <fmt/format.h>

#include <algorithm>
#include <iostream>

#include "drivers/cli/command_line.h"
#include "hjmad/problem/text.h"
#include "hjmad/problem/wording.h"

namespace hjmad::cli {
namespace {

struct ConvertRequest {
  std::filesystem::path study;
  std::filesystem::path job = "job.toml";
  std::optional<std::string> program;
};

std::string ignored_settings(const convert::Study& study) {
  std::string text;
  std::size_t used = convert::line_width;
  for (const convert::Remark& setting : study.ignored) {
    const std::string name = excerpt(setting.name);
    if (used + name.size() + 2 > convert::line_width) {
      text += "\n ";
      used = 1;
    }
    text += " " + name + (&setting == &study.ignored.back() ? "" : ",");
    used += name.size() + 2;
  }
  return text.empty() ? "" : fmt::format("Ignored settings of {}'s solver:{}\n", study.tool, text);
}

std::string next_steps(const convert::Study& study) {
  constexpr std::size_t most_shown = 20;
  if (study.lacks.empty()) return " Try it:";
  std::string text = "\nIt cannot run yet:\n";
  for (std::size_t i = 0; i < std::min(study.lacks.size(), most_shown); ++i)
    text += "  " + study.describe(study.lacks[i]) + '\n';
  if (study.lacks.size() > most_shown)
    text += fmt::format("  and {} more\n", study.lacks.size() - most_shown);
  return text + "See to that, and then try it:";
}

int convert_study(ConvertRequest request) {
  std::error_code error;
  if (std::filesystem::is_directory(request.job, error) || !request.job.has_filename())
    request.job /= "job.toml";
  convert::Study study =
      convert::read_study(request.study, request.job, request.program.value_or(""));
  const Job job = convert::write_job(study);

  std::cerr << ignored_settings(study);
  for (const convert::Remark& notice : study.notices)
    std::cerr << "Note: " << study.describe(notice) << '\n';
  std::vector<std::string> written{request.job};
  for (const convert::SideFile& side : study.side_files)
    written.push_back(request.job.parent_path() / side.name);
  std::cerr << fmt::format(
      "Wrote {0}, with {1} to search.{2}\n  hjmad check {3}\n  hjmad run {3} --out run\n",
      wording::list(written), wording::count(std::ssize(job.space.axes()), "parameter"),
      next_steps(study), wording::path_argument(request.job));
  return 0;
}

}  // namespace

void add_convert(CommandLine& command_line) {
  const auto request = std::make_shared<ConvertRequest>();
  command_line.add("convert", "Write the job for a study of PEST, Dakota or NOMAD")
      .argument("STUDY", request->study, "Its control, input or parameter file")
      .option("-o,--out", "JOB", request->job, "The job file to write (default: job.toml)")
      .option("--program", "NAME", request->program,
              "What ran a PEST study: pest, or pestpp-glm, -ies, -opt, -sqp or -mou")
      .action([request] { return convert_study(*request); });
}

}  // namespace hjmad::cli
