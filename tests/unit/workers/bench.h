#pragma once

#include <gmock/gmock.h>

#include <cstdlib>
#include <fstream>
#include <set>

#include "workers/disk/files.h"
#include "workers/make_objective.h"

namespace hjmad {

/// A job folder with a run directory in it, and a worker's spawner.
class Bench : public testing::Test {
 protected:
  Bench() {
    std::string name = testing::TempDir() + "hjmad tést's-XXXXXX";
    folder = std::filesystem::canonical(mkdtemp(name.data()));
  }
  ~Bench() override { workers::remove_tree(folder); }

  void write(const std::string& name, const std::string& bytes, bool executable = false) const {
    std::filesystem::create_directories((folder / name).parent_path());
    workers::write_new_file(folder / name, bytes, std::filesystem::perms(executable ? 0755 : 0644));
  }

  std::string read(const std::string& name) const {
    std::ifstream stream(folder / name);
    return {std::istreambuf_iterator<char>(stream), {}};
  }

  std::set<std::string> names_in(const std::string& name) const {
    std::set<std::string> names;
    for (const auto& entry : workers::list_folder(folder / name)) names.insert(entry.filename());
    return names;
  }

  /// A job with x from 0 to 10, and this text below [objective].
  std::unique_ptr<Objective> objective(const std::string& text) {
    write("job.toml", "[[parameter]]\nname = 'x'\nlower = 0\nupper = 10\n[objective]\n" + text);
    job = read_job(folder / "job.toml");
    return make_objective(job, {.spawner = &spawner, .run_directory = folder / "run", .worker = 3});
  }

  /// The outcome at the start, where x is 5.
  Outcome outcome(const std::string& text) {
    const auto made = objective(text);
    return made->evaluate({0, job.space.start()});
  }

  /// The same for a shell script.
  Outcome shell(const std::string& script, const std::string& more = "") {
    return outcome("command = '''\n" + script + "\n'''\n" + more);
  }

  Spawner spawner;
  std::filesystem::path folder;
  Job job;
};

inline void PrintTo(const Outcome& outcome, std::ostream* stream) {
  *stream << to_string(outcome.status) << ' ' << outcome.value << ' ' << outcome.message;
}

MATCHER_P(Gives, value, "") { return arg.ok() && arg.value == value; }
MATCHER_P(FailsWith, text, "") { return !arg.ok() && arg.message.find(text) != std::string::npos; }

}  // namespace hjmad
