#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <iostream>
#include <memory>

#include "drivers/cli/command_line.h"
#include "drivers/cli/shown_run.h"
#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"
#include "hjmad/report/html/page.h"
#include "hjmad/store/files.h"

namespace hjmad::cli {
namespace {

/// A browser that reloads the page meanwhile sees the old one or the new one.
void write_page(const std::filesystem::path& file, const std::string& page) {
  const std::filesystem::path draft = fmt::format("{}.{}.new", file.string(), ::getpid());
  try {
    File(draft, O_WRONLY | O_CREAT | O_TRUNC).write(page);
    replace_durably(draft, file);
  } catch (const StoreError& error) {
    ::unlink(draft.c_str());
    throw StoreError(fmt::format("{}; --out FILE writes the report elsewhere", error.what()));
  }
}

}  // namespace

void add_report(CommandLine& line) {
  struct Arguments {
    std::filesystem::path directory;
    std::filesystem::path out;
  };
  const auto given = std::make_shared<Arguments>();
  line.add("report", "Write a run's result as one HTML page")
      .argument("DIR", given->directory, "The run's folder")
      .option("--out", "FILE", given->out, "Where to write it, if not to DIR/report.html")
      .action([given] {
        const auto file = given->out.empty() ? given->directory / "report.html" : given->out;
        // A slip must not replace a job file or a run's record.
        if (std::filesystem::exists(file) &&
            !to_lower(file.extension().string()).starts_with(".htm")) {
          throw InputError(fmt::format(
              "--out: {} exists and is not a page; name a file that ends in .html", file.string()));
        }
        write_page(file, report_html(open_to_show(given->directory)));
        std::cout << file.string() << '\n';
        finish_output();
        return 0;
      });
}

}  // namespace hjmad::cli
