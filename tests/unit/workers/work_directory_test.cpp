#include "workers/directory/work_directory.h"

#include "hjmad/problem/errors.h"
#include "tests/unit/workers/bench.h"
#include "workers/write_inputs.h"

namespace hjmad {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

class Directories : public Bench {
 protected:
  // Evaluations 0 to 2 give 3, 1 and 2, and three more fail.
  void evaluate_six(const std::string& more) {
    const auto f = objective("command = 'pwd >where; test {{x}} != 9.0 && echo {{x}}'\n" + more);
    std::int64_t id = 0;
    for (const double x : {3, 1, 2, 9, 9, 9}) f->evaluate({id++, {x}});
  }
};

TEST_F(Directories, TheBestAndAFewFailedOnesRemain) {
  evaluate_six("keep_failed = 2");
  EXPECT_THAT(names_in("run/work"), ElementsAre("1", "3.failed", "5.failed"));
  write("run/work/17/left", "by another worker");
  write("run/work/4.failed/left", "by another worker");
  tidy_work_directories(job, folder / "run", 1);
  EXPECT_THAT(names_in("run/work"), ElementsAre("1", "3.failed", "5.failed", "best"));
  EXPECT_EQ(read("run/work/best/hjmad.stdout"), "1.0\n");
}

TEST_F(Directories, TheBestIsFeasibleAndFollowsTheSense) {
  evaluate_six(
      "sense = 'maximize'\nkeep_failed = 0\n[[constraint]]\nname = 'g'\npattern = '.+'\nupper = 2");
  EXPECT_THAT(names_in("run/work"), ElementsAre("2"));
}

TEST_F(Directories, AllOrNoneCanBeKept) {
  evaluate_six("keep = 'all'");
  EXPECT_EQ(names_in("run/work").size(), 6);
  evaluate_six("keep = 'none'");
  EXPECT_THAT(names_in("run/work"), IsEmpty());
}

TEST_F(Directories, ALeftoverDoesNotLeakIntoTheFreshOne) {
  write("run/work/0/locked/old", "1");
  std::filesystem::permissions(folder / "run/work/0/locked", std::filesystem::perms(0500));
  EXPECT_THAT(shell("ls -A | wc -l"), Gives(0));
}

TEST_F(Directories, WhatIsKeptComesHomeFromScratch) {
  evaluate_six("scratch = 'fast disk'\nkeep_failed = 1");
  EXPECT_THAT(names_in("run/work"), ElementsAre("1", "5.failed"));
  EXPECT_THAT(read("run/work/1/where"), testing::HasSubstr("/fast disk/hjmad-"));
  EXPECT_THROW(shell("echo 1", "scratch = '$HJMAD_NO_SUCH_VARIABLE/a'"), ObjectiveError);
}

TEST_F(Directories, GetCopiesLinksAndTemplates) {
  write("case/system/control", "original");
  write("case/system/deck.tmpl", "a = {{x}}\r\n\xE9");
  write("mesh/big", "2");
  write("model.tpl", "ptf ~\r\n~X     ~,~x~\r\n");
  std::filesystem::create_symlink("../mesh/big", folder / "case/outward");
  EXPECT_THAT(shell("echo changed >case/system/control; cat case/outward", R"(
                files = ["case"]
                links = ["mesh"]
                templates = ["case/system/deck.tmpl", "model.tpl"])"),
              Gives(2));
  EXPECT_EQ(read("case/system/control"), "original");
  EXPECT_EQ(read("run/work/0/case/system/deck"), "a = 5.0\r\n\xE9");
  EXPECT_EQ(read("run/work/0/model"), "     5.0,5.0\r\n");
  EXPECT_TRUE(std::filesystem::is_symlink(folder / "run/work/0/mesh"));
  tidy_work_directories(job, folder / "run", std::nullopt);
  EXPECT_EQ(read("mesh/big"), "2");
}

TEST_F(Directories, TemplatesKeepTheirEncodingAndLineEnds) {
  using namespace std::string_literals;
  write("wide", "\xFF\xFE\xE9\0{\0{\0i\0d\0}\0}\0\r\0"s);
  write("mac", "ptf $\r$x  $\r");
  EXPECT_THAT(shell("echo 1", "templates = ['wide', 'mac']"), Gives(1));
  EXPECT_EQ(read("run/work/0/wide"), "\xFF\xFE\xE9\0\x30\0\r\0"s);
  EXPECT_EQ(read("run/work/0/mac"), "  5.0\r");
}

TEST_F(Directories, CopyingTheJobsFolderLeavesOutTheRuns) {
  write("data", "1");
  write("earlier/run.h5", "");
  EXPECT_THAT(shell("cat d*", "files = ['.']"), Gives(1));
  EXPECT_THAT(names_in("run/work/0"), ElementsAre("data", "hjmad.stdout", "job.toml"));
}

TEST_F(Directories, NothingIsWrittenThroughALink) {
  write("case/deck", "{{x}}");
  EXPECT_THROW(shell("echo 1", "links = ['case']\ntemplates = ['case/deck']"), InputError);
  std::filesystem::create_directory(folder / "outer");
  std::filesystem::create_directory_symlink("../case", folder / "outer/case");
  EXPECT_THAT(shell("cat outer/case/deck", "files = ['outer']\ntemplates = ['outer/case/deck']"),
              Gives(5));
  EXPECT_EQ(read("case/deck"), "{{x}}");
}

TEST_F(Directories, InputsCanBeWrittenForAnyPoint) {
  write("deck", "{{x}} {{id}}");
  objective("command = ['solve', 'a b']\ntemplates = ['deck']\nprotocol = 'nomad'");
  EXPECT_EQ(write_inputs(job, {2.5}, folder / "best", 4), "solve 'a b' x.txt");
  EXPECT_EQ(read("best/deck"), "2.5 4");
  EXPECT_EQ(read("best/x.txt"), "2.5\n");
}

TEST_F(Directories, InputsNeverReplaceTheirSources) {
  write("deck", "{{x}}");
  objective("command = 'true'\ntemplates = ['deck']");
  EXPECT_THROW(write_inputs(job, {2.5}, folder), InputError);
  EXPECT_EQ(read("deck"), "{{x}}");
}

}  // namespace
}  // namespace hjmad
