#include "tests/unit/convert/study_folder.h"

namespace hjmad::convert {
namespace {

using testing::HasSubstr;

class Writer : public StudyFolder {
 protected:
  Writer() {
    study = {.file = folder / "study/case.in", .job = folder / "job.toml", .tool = "Tool"};
    study.parameters.emplace_back().set("name", "x").set("lower", -0.1).set("upper", 9.5e15);
    study.objective.set("command", "true");
  }
};

TEST_F(Writer, TextAndNumbersComeBackAsTheyWere) {
  for (const std::string text : {"a \"b\" \\c", "it's \"\\\"\n[stop]\t\x01\x7F é", "{{x}}"}) {
    study.objective.set("environment", Value::table({{"A", text}}), text);
    study.notice(text, {}, text);
    const Job job = write_job(study);
    EXPECT_EQ(job.objective.environment.at("A"), text);
    EXPECT_EQ(job.space.parameters()[0].lower, -0.1);
    EXPECT_EQ(job.space.parameters()[0].upper, 9.5e15);
    std::filesystem::remove(study.job);
  }
  EXPECT_THROW(Value("caf\xE9"), InputError);
}

TEST_F(Writer, PathsHoldWhereverTheJobLies) {
  write("study/in/mesh.txt", "");
  write("far/away/x", "");
  std::filesystem::create_directory_symlink(folder / "far/away", folder / "link");
  for (const std::string job : {"study/job.toml", "new/deep/job.toml", "link/job.toml"}) {
    study.job = folder / job;
    study.objective.set("files", Value::table({{"mesh.txt", study.path_in_job("./in/mesh.txt")}}));
    const std::filesystem::path source = write_job(study).objective.inputs.at(0).source;
    EXPECT_TRUE(source.is_relative());
    EXPECT_TRUE(equivalent(study.job.parent_path() / source, folder / "study/in/mesh.txt"));
  }
}

TEST_F(Writer, OverwritesNoSideFileAndLeavesNothing) {
  write("job.data.csv", "mine");
  study.add_side_file("data.csv", "1\n");
  EXPECT_THAT(refusal_of([&] { write_job(study); }), HasSubstr("job.data.csv exists"));
  EXPECT_EQ(read("job.data.csv"), "mine");
  EXPECT_FALSE(exists(study.job));
}

TEST_F(Writer, AJobThatIsNotValidIsTakenBack) {
  study.job = folder / "new/job.toml";
  study.objective.set("files", "missing.txt");
  EXPECT_THAT(refusal_of([&] { write_job(study); }), HasSubstr("missing.txt"));
  EXPECT_FALSE(exists(folder / "new"));
}

TEST_F(Writer, NamesEveryRefusalWithItsLine) {
  study.refuse("first", {3}, "why");
  study.refuse("second", {7, "other.csv"}, "why not");
  EXPECT_THAT(refusal_of([&] { write_job(study); }),
              HasSubstr("case.in:3: first: why\n  other.csv:7: second: why not"));
}

}  // namespace
}  // namespace hjmad::convert
