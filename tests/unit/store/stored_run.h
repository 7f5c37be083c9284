#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <sstream>

#include "hjmad/store/journal_format.h"
#include "hjmad/store/run_store.h"

namespace hjmad {

/// A finished run in a temporary directory, with a failure, a gap in its ids, and awkward text.
class StoredRun : public testing::Test {
 protected:
  void SetUp() override {
    std::string name = std::filesystem::temp_directory_path() / "hjmad-store-XXXXXX";
    files.directory = ::mkdtemp(name.data());
    run.setup = {"# é\ttab\\n\n", "/a b/job.toml", "../job.toml", 3, 50, {{"command", "a\nb"}}};
    run.search.samples.put({0, {0.1, -5e-324}, Outcome::of(1e-18, {2}), 0, 1, 0, 0.5});
    run.search.samples.put(
        {1, {1, 2}, Outcome::failure("why\n\tdetail \\", Status::timeout), 0, 2, 0, 9});
    run.search.samples.put({3, {1.0 / 3, 4}, Outcome::of(-1e300, {0}), 1, 1, 0.5, 1});
    run.search.iterates.push_back({.x = {1, 2}, .t = 3, .delta = 4, .gradient = {5, 6}});
    run.search.state.arrays["ewma_gradient"] = {{2}, {0.25, -0.5}};
    run.search.state.integers["search/open_ids"] = {2};
    run.segments = {{0, 9, 3, 1'800'000'000}};
    run.incidents = {{Incident::Kind::lost_worker, 2.5, 0, 3, "node\t7", 2, "it fell\nsilent"}};
    run.stop_reason = StopReason::requested;
    RunStore(files.directory).begin(run, space, goal);
  }

  void TearDown() override { std::filesystem::remove_all(files.directory); }

  static std::string text_of(const SampleTable& samples) {
    std::string lines;
    samples.for_each([&](const Sample& sample) { encode_record(sample, lines); });
    return lines;
  }

  static std::string bytes_of(const std::filesystem::path& path) {
    return (std::ostringstream() << std::ifstream(path, std::ios::binary).rdbuf()).str();
  }

  static void overwrite(const std::filesystem::path& path, const std::string& bytes) {
    std::ofstream(path, std::ios::binary) << bytes;
  }

  const Space space{{{"x", -5, 5}, {"y", -5, 5}}};
  const Goal goal{.constraints = {{.name = "c", .upper = 1}}};
  RunFiles files;
  hjmad::Run run;
};

}  // namespace hjmad
