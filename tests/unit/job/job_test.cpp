#include "hjmad/job/job.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <random>

#include "hjmad/job/identity.h"
#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

// Lines 1 to 4, and 5 and 6.
const std::string one_parameter = "[[parameter]]\nname = 'x'\nlower = 1\nupper = 2\n";
const std::string with_command = one_parameter + "[objective]\ncommand = 'echo {{x}}'\n";

const std::string full_job = R"toml(
[[parameter]]
name = "stiffness"
lower = 1e2
upper = 1_000_000
start = 5e3
scale = "log"
[[parameter]]
name = "ribs"
type = "integer"
lower = 1
upper = 9
[[parameter]]
name = "metal"
choices = ["steel", "brass"]
start = "brass"
[[parameter]]
name = "load"
fixed = 2.5
[objective]
command = ["./model", "{{stiffness}}", 3]
sense = "maximize"
timeout = "10m"
retries = 2
templates = ["deck.inp.tmpl"]
result = { file = "out.txt", pattern = "drag = (\\S+)" }
[[constraint]]
name = "stress"
json = "stress"
upper = 250
[method]
name = "paper"
delta = 0.5
seed = 7
batch = 16
[stop]
max_evaluations = 5e2
max_time = "1h"
)toml";

Job parsed(const std::string& text) { return parse_job(text, "job.toml"); }

std::string refusal(const std::string& text) {
  try {
    parsed(text);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

TEST(Job, ReadsEveryTable) {
  const Job job = parsed(full_job);
  EXPECT_EQ(job.space.start(), (Point{5e3, 5, 1, 2.5}));
  EXPECT_EQ(job.space.dimension(), 3);
  EXPECT_EQ(job.space.parameters()[0].scale, Scale::log);
  EXPECT_EQ(job.goal, (Goal{Sense::maximize, {{.name = "stress", .upper = 250}}}));
  EXPECT_EQ(job.objective.timeout, 600);
  EXPECT_EQ(job.objective.retries, 2);
  EXPECT_EQ(job.objective.inputs.at(0).target, "deck.inp");
  const auto& command = std::get<CommandSpec>(job.objective.simulator);
  EXPECT_THAT(command.words, testing::ElementsAre("./model", "{{stiffness}}", "3"));
  EXPECT_EQ(command.readings.at(0).file, "out.txt");
  EXPECT_EQ(command.readings.at(1).form, Reading::Form::json);
  EXPECT_EQ(job.method, (MethodOptions{MethodName::paper, 7, 16, Schedule::batch, {.delta = 0.5}}));
  EXPECT_EQ(job.stop, (StopRules{.max_evaluations = 500, .max_time = 3600}));
}

TEST(Job, AJobWithoutAStopRuleGetsABudget) {
  EXPECT_EQ(parsed(with_command).stop.max_evaluations, 200);
}

TEST(Job, TakesTheLiteraturesSpellingsOfBuiltIns) {
  for (const auto& [written, name] :
       {std::pair{"Drop-Wave", "drop_wave"}, {"dropwave", "drop_wave"}, {"Alpine N.1", "alpine"}}) {
    const Job job = parsed(fmt::format("{}[objective]\nbuiltin = '{}'", one_parameter, written));
    EXPECT_EQ(std::get<BuiltinSpec>(job.objective.simulator).name, name);
  }
}

TEST(Job, ARefusalNamesTheLineTheKeyAndTheCure) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {with_command + "timout = 3",
       "job.toml:7: objective.timout: unknown key 'timout'; did you mean 'timeout'? Allowed here: "
       "command"},
      {with_command + "seed = 3", ":7: objective.seed: unknown key 'seed'; it belongs in [method]"},
      {with_command + "sense = 'max'", "did you mean 'maximize'?"},
      {with_command + "timeout = '1:30'",
       ":7: objective.timeout: '1:30' may mean hours or minutes"},
      {with_command + "builtin = 'levy'", "command is given too"},
      {with_command + "result = { pattern = '(a' }", ":7: objective.result.pattern: not a valid"},
      {with_command + "result = { pattern = '(a)(b)' }", "several groups"},
      {with_command + R"(result = { pattern = "\S+" })", "prefer 'single quotes'"},
      {with_command + "result = { file = '../out' }", "inside the work directory"},
      {with_command + "[[constraint]]\nname = 'g'\nupper = 0", ":7: constraint.pattern: missing"},
      {with_command + "[stop]\nmax_evaluations = 0",
       ":8: stop.max_evaluations: expected a whole number of at least 1"},
      {with_command + "[method]\ndelta = 1",
       R"(:8: method.delta: this is a setting of name = "paper")"},
      {with_command + "[method]\nname = 'paper'\ndelta = -1", ":9: method.delta:"},
      {one_parameter + "start = 3\n", ":5: parameter.start: parameter 'x': start is 3"},
      {one_parameter + "start = '1.5'\n", "expected a number, without quotes"},
      {one_parameter + one_parameter, ":6: parameter.name: the name 'x' is used twice"},
      {one_parameter + "[objective]\ncommand = 'echo {{y}}'",
       ":6: objective.command: unknown placeholder 'y'"},
      {one_parameter, "needs one of command, plugin, python and builtin"},
      {"[parameter]\nname = 'x'", "in double brackets"},
      {"", "add a [[parameter]] table"}};
  for (const auto& [text, message] : cases) EXPECT_THAT(refusal(text), testing::HasSubstr(message));
}

TEST(Job, RefusesWhatIsPastTheLimits) {
  using testing::HasSubstr;
  EXPECT_THAT(refusal("a = " + std::string(100000, '[')), HasSubstr("nested too deeply"));
  EXPECT_THAT(refusal("#" + std::string(5U << 20U, ' ')), HasSubstr("the limit is 4 MiB"));
  std::string keys;
  std::string parameters;
  for (int i = 0; i <= 10000; ++i) {
    keys += "a.";
    parameters += fmt::format("[[parameter]]\nname = 'x{}'\n", i);
  }
  EXPECT_THAT(refusal(keys + "a = 1"), HasSubstr("nested too deeply"));
  EXPECT_THAT(refusal(parameters), HasSubstr("the limit is 10000"));
}

TEST(Job, DamagedTextIsReadOrRefusedWithItsFile) {
  std::mt19937_64 random(6);
  int refused = 0;
  for (int i = 0; i < 3000; ++i) {
    std::string text = full_job;
    for (int edit = 0; edit < 2; ++edit) {
      text.replace(random() % text.size(), random() % 4,
                   full_job.substr(random() % full_job.size(), random() % 4));
    }
    const std::string message = refusal(text);
    if (message == "accepted") continue;
    ASSERT_THAT(message, testing::StartsWith("job.toml:")) << text;
    ++refused;
  }
  EXPECT_GT(refused, 1000);
}

TEST(Job, IdentityCoversOnlyWhatChangesValues) {
  const auto identity = objective_identity(parsed(with_command));
  EXPECT_EQ(identity, objective_identity(parsed(with_command + "timeout = 5\nkeep = 'all'")));
  EXPECT_EQ(identity, objective_identity(parse_job(with_command, "/elsewhere/job.toml")));
  EXPECT_NE(identity, objective_identity(parsed(with_command + "result = { json = 'f' }")));
  EXPECT_NE(identity, objective_identity(parsed(with_command + "environment = { MESH = 2 }")));
}

}  // namespace
}  // namespace hjmad
