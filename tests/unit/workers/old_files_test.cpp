#include <fmt/format.h>

#include "hjmad/problem/errors.h"
#include "tests/unit/workers/bench.h"
#include "workers/simulator/evidence.h"
#include "workers/used_files.h"

namespace hjmad {
namespace {

namespace fs = std::filesystem;
using testing::ElementsAre;

class OldFiles : public Bench {
 protected:
  OldFiles() {
    write("solve.sh", "test $1 = 9.0 || echo $1 >$2");  // Gives up at 9, with status 0.
    write("misfit.sh", "cat $1");
    write("out.txt", "0.5");
    write("case/out.txt", "0.5");
  }

  void link(const std::string& name, const std::string& aim) const {
    fs::create_symlink(aim, folder / name);
  }
};

TEST_F(OldFiles, AProductIsAbsentAtTheStartAndPresentAtTheEnd) {
  for (const char* brought : {"", "files = ['.']", "files = ['case']", "files = ['case/out.txt']",
                              "links = ['case']", "links = ['case/out.txt']"}) {
    const auto f =
        objective(fmt::format("command = 'test ! -e case/out.txt && mkdir -p case && sh solve.sh "
                              "{{{{x}}}} case/out.txt && echo 1'\n"
                              "produces = ['./case/out.txt']\n{}",
                              brought));
    EXPECT_THAT(f->evaluate({0, {9}}), FailsWith("wrote no case/out.txt")) << brought;
    EXPECT_THAT(f->evaluate({1, {2}}), Gives(1)) << brought;
    EXPECT_EQ(read("case/out.txt"), "0.5") << brought;
  }
}

TEST_F(OldFiles, AProductHasAFixedNameInTheWorkDirectory) {
  for (const char* name : {"/tmp/out", "../out", ".", "", "*.txt", "out{{id}}", "case"}) {
    EXPECT_THROW(
        shell("echo 1", fmt::format("templates = ['case/out.txt']\nproduces = ['{}']", name)),
        InputError)
        << name;
  }
}

TEST_F(OldFiles, ACopyThatOneEvaluationReplacesIsAnOutput) {
  for (const auto& [name, listed] : {std::pair{"out.txt", ""},
                                     {"out.txt", "files = ['out.txt']"},
                                     {"out.txt", "files = ['.']"},
                                     {"case/out.txt", "files = ['case']"}}) {
    workers::remove_tree(folder / "run");
    const auto f = objective(fmt::format(
        "command = 'sh solve.sh {{{{x}}}} {0} && sh misfit.sh {0}'\n{1}", name, listed));
    SampleTable samples;
    for (const double x : {9, 2, 9})
      samples.put({samples.size(), {x}, f->evaluate({samples.size(), {x}})});
    EXPECT_THAT(samples.at(1).outcome, Gives(2)) << listed;
    EXPECT_THAT(samples.at(2).outcome, FailsWith(std::string("wrote no ") + name)) << listed;
    const auto refuted = workers::Hindsight(job, folder / "run").refuted(samples);
    ASSERT_EQ(refuted.size(), 1) << listed;
    EXPECT_EQ(refuted[0].id, 0);
    EXPECT_THAT(refuted[0].outcome, FailsWith(std::string("wrote no ") + name));
  }
}

TEST_F(OldFiles, ACacheALogAndAVouchedInputMayStayUnwritten) {
  for (const char* job_lines :
       {"command = 'cat out.txt; sh solve.sh {{x}} out.txt; echo; echo 1'",
        "command = 'sh solve.sh {{x}} out.txt; echo 1'",
        "command = 'sh solve.sh {{x}} out.txt; cat out.txt; echo; echo 1'\nproduces = []"}) {
    workers::remove_tree(folder / "run");
    const auto f = objective(std::string("files = ['out.txt']\n") + job_lines);
    for (const double x : {2, 9}) EXPECT_THAT(f->evaluate({0, {x}}), Gives(1)) << job_lines;
  }
}

TEST_F(OldFiles, WritingThroughACopiedLinkChangesOnlyACopy) {
  write("base/input", "original");
  link("case/file", "../base/input");
  link("case/chain", "file");
  link("case/folder", folder / "base");
  link("case/up", "..");
  link("case/dangling", "../base/new");
  link("base/back", "../case");
  for (const char* name : {"file", "chain", "folder/input", "folder/new", "up/base/input",
                           "dangling", "folder/back/file"}) {
    EXPECT_THAT(shell(fmt::format("echo 3 >case/{0}; cat case/{0}", name), "files = ['case']"),
                Gives(3))
        << name;
    EXPECT_EQ(read("base/input"), "original") << name;
    EXPECT_THAT(names_in("base"), ElementsAre("back", "input")) << name;
  }
}

TEST_F(OldFiles, LinksToProgramsAndDeclaredLinksStayLinks) {
  write("tools/model.py", "import factor\nprint(factor.two)");
  write("tools/factor.py", "two = 2");
  link("case/model.py", "../tools/model.py");
  link("case/true", "/bin/true");
  link("case/mesh", "../tools");
  EXPECT_THAT(shell("test -L case/true -a -L case/mesh && /usr/bin/python3 -SB case/model.py",
                    "files = ['case']\nlinks = ['case/mesh']"),
              Gives(2));
}

TEST_F(OldFiles, AJobUsesWhatItNamesAndWhatThatNamesInTurn) {
  write("my run.sh", "python3 $here/tools/model.py");
  write("tools/model.py", "import helper, package.part, shared\nopen('table.csv')");
  for (const char* name : {"tools/helper.py", "tools/package/part.py", "lib/shared.py", "table.csv",
                           "obs.txt", "model.lib", "notes.txt"})
    write(name, "");
  write("deck", ".include model.lib {{x}}");
  objective(R"(command = "sh 'my run.sh' --data={{job_dir}}/obs.txt"
               files = ["case"]
               templates = ["deck"]
               environment = { PYTHONPATH = "{{job_dir}}/lib" })");
  std::vector<std::string> names;
  for (const auto& [name, state] : workers::used_files(job)) names.push_back(name);
  EXPECT_THAT(names, ElementsAre("case/out.txt", "lib/shared.py", "model.lib", "my run.sh",
                                 "obs.txt", "table.csv", "tools/helper.py", "tools/model.py",
                                 "tools/package/part.py"));
}

}  // namespace
}  // namespace hjmad
