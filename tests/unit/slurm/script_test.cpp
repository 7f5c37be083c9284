#include "hjmad/slurm/script.h"

#include <gmock/gmock.h>
#include <unistd.h>

#include "hjmad/problem/errors.h"
#include "hjmad/slurm/overrides.h"

namespace hjmad::slurm {
namespace {

using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

Job job_with(const std::string& table) {
  return parse_job(
      "[[parameter]]\nname = 'x'\nlower = 0\nupper = 1\n[objective]\ncommand = 'echo {{x}}'\n"
      "[slurm]\n" +
          table,
      "/jobs/job.toml");
}

std::string script_for(const std::string& table, const std::string& run = "/runs/one/") {
  const Job job = job_with(table);
  return batch_script(plan_script(job, job.slurm, run));
}

TEST(Script, WritesEachKeyAsSbatchReadsIt) {
  for (const auto& [table, line] : std::vector<std::pair<std::string, std::string>>{
           {"", "--chdir=/runs/one"},
           {"", "--job-name=hjmad-one"},
           {"time = '90'", "--time=01:30:00"},
           {"time = '30:00'", "--time=00:30:00"},
           {"time = '61s'", "--time=00:02:00"},
           {"time = 12:00:00", "--time=12:00:00"},
           {"time = '2-12'", "--time=2-12:00:00"},
           {"time = '20m'", "--signal=B:USR1@60"},
           {"margin = '10m'", "--signal=B:USR1@600"},
           {"memory = '16 GiB'", "--mem=16G"},
           {"memory = 0", "--mem=0"},
           {"gpus = 2", "--gpus=2"},
           {"gpus_per_node = 'a100:4'", "--gpus-per-node=a100:4"},
           {"cpus_per_task = 8", "--cpus-per-task=8"},
           {R"(account = 'a "b" #\')", R"(--account="a \"b\" #\\")"},
           {"directives = ['#SBATCH --qos long']", "--qos=long"},
           {"directives = ['--nice=-5']", "--nice=-5"},
           {"directives = ['-C fast&big']", "-C fast&big"},
           {R"(directives = ['--comment="a -b"'])", R"(--comment="a -b")"}}) {
    EXPECT_THAT(script_for(table), HasSubstr("\n#SBATCH " + line + '\n')) << table;
  }
}

TEST(Script, RefusesWhatCouldBeMisread) {
  for (const auto& [table, message] : std::vector<std::pair<std::string, std::string>>{
           {"time = 60", "job.toml:8: slurm.time: a bare number"},
           {"time = '1.5'", "with a unit"},
           {"memory = 16", "megabytes or gigabytes"},
           {"memory = '1.5G'", "a whole number and K, M, G or T"},
           {"partition = \"a\\nreboot\"", "one line"},
           {"directives = ['--exclusive --qos=long']", "one option"},
           {"directives = ['qos=long']", "one option"},
           {"directives = ['--array=1-4']", "does not go with"},
           {"launcher = 'aprun'", "mpirun or srun"},
           {"nodes = 4\ntasks = 2", "job.toml:8: slurm.nodes: 4 nodes are too many"},
           {"time = '5m'\nmargin = '5m'", "shorten it"},
           {"setup = ['cat <<END']", "not valid for bash"},
           {"task = 4", "tasks"}}) {
    EXPECT_THAT([&text = table] { script_for(text); },
                ThrowsMessage<InputError>(HasSubstr(message)))
        << table;
  }
}

TEST(Script, LetsKeysBeatDirectivesAndDirectivesBeatDefaults) {
  const std::string script =
      script_for("tasks = 3\ndirectives = ['-n 9', '-J mine', '--no-requeue']");
  EXPECT_THAT(script, HasSubstr("#SBATCH -J mine\n#SBATCH --no-requeue\n#SBATCH --ntasks=3\n"));
  for (const char* overridden : {"-n 9", "--job-name", "--requeue"}) {
    EXPECT_THAT(script, Not(HasSubstr(std::string("#SBATCH ") + overridden)));
  }
}

TEST(Script, KeepsALineBreakOutOfTheDirectives) {
  const std::string script = script_for("", "/runs/a\nb");
  EXPECT_THAT(script, HasSubstr("--job-name=hjmad-a_b\n"));
  EXPECT_THAT(script, Not(HasSubstr("--chdir")));
}

TEST(Script, EscapesWhatSlurmWouldReplaceInTheLogsPath) {
  EXPECT_THAT(script_for("", "/runs/5%j"), HasSubstr("--output=/runs/5%%j/slurm.log\n"));
  EXPECT_THROW(script_for("", "/runs/5%j\n"), InputError);
}

TEST(Script, NamesALauncherOtherThanTheDefault) {
  EXPECT_THAT(script_for("launcher = 'mpirun'"), Not(HasSubstr("HJMAD_MPIRUN")));
  EXPECT_THAT(script_for("launcher = 'mpirun --bind-to core $x'"),
              HasSubstr("export HJMAD_MPIRUN='mpirun --bind-to core $x'\n"));
}

TEST(Overrides, LastUntilTheirKeyIsEdited) {
  const std::filesystem::path file = testing::TempDir() + "flags-" + std::to_string(::getpid());
  Overrides first(job_with("tasks = 3\naccount = 'a'\nsetup = ['one']").slurm, {});
  first.give("tasks", {"9"});
  first.give("time", {"2h"});
  first.give("account", {""});
  first.give("setup", {"two \"\n2\""});
  first.save(file);
  const SlurmSettings later =
      Overrides(job_with("tasks = 5\naccount = 'a'\nsetup = ['one']").slurm, file).settings();
  std::filesystem::remove(file);
  EXPECT_EQ(later.tasks, 5);
  EXPECT_EQ(later.time, 7200);
  EXPECT_EQ(later.account, "");
  EXPECT_THAT(later.setup, testing::ElementsAre("one", "two \"\n2\""));
}

TEST(JobId, IsReadFromSbatchsLastLine) {
  EXPECT_EQ(JobId::parse("a site's banner\n12;far\n").text(), "12;far");
  EXPECT_EQ(JobId::parse("Submitted batch job 7\n").text(), "7");
  EXPECT_EQ(JobId::parse("--user=root").number, "");
}

}  // namespace
}  // namespace hjmad::slurm
