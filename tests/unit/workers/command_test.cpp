#include <fmt/format.h>

#include <random>

#include "tests/unit/workers/bench.h"

namespace hjmad {
namespace {

using Commands = Bench;

std::string fixed_text(const std::string& name, const std::string& text) {
  return fmt::format("\n[[parameter]]\nname = '{}'\nfixed = '''{}'''", name, text);
}

TEST_F(Commands, GetTheExactPoint) {
  for (const char* command : {"'echo {{x}}'", "['echo', '{{x}}']", "'echo {{x}}>f; cat f'"}) {
    const auto echo = objective(fmt::format("command = {}", command));
    for (const double x : {0.1 + 0.2, 1e-300, 2.0}) EXPECT_THAT(echo->evaluate({0, {x}}), Gives(x));
  }
}

TEST_F(Commands, NeverGetAPointOutsideTheBounds) {
  const auto touch = objective("command = 'touch {{job_dir}}/ran; echo 1'");
  for (const double x : {-1e-9, 10.1, not_a_number}) {
    EXPECT_THAT(touch->evaluate({0, {x}}), FailsWith("outside the bounds"));
  }
  EXPECT_FALSE(names_in(".").contains("ran"));
}

TEST_F(Commands, TextStaysTextInEveryQuoting) {
  const std::string script = R"sh(
    # A comment's {{c}} and its quote change nothing.
    exec 3>&1 >{{job_dir}}/seen
    printf '%s\n' {{c}} '{{c}}' "{{c}}" "$(printf %s {{c}})" "$(printf %s '{{c}}')" "`printf %s {{c}}`"
    : $((1 << 2)) \' "it's"
    cat <<END
{{c}}
END
    cat <<-'END'
{{c}}
	END
    printf '%s\n' {{c}}
    echo 1 >&3)sh";
  std::vector<std::string> texts{"$(touch {{job_dir}}/ran)", "a  b", "it's \"so\"", "`x`;*", ""};
  std::mt19937_64 random(7);
  constexpr std::string_view alphabet = "'\"\\$`(){}[]*?~#;&|<>! a=";
  while (texts.size() < 25) {
    texts.emplace_back();
    for (int i = 0; i < 6; ++i)
      texts.back() += {alphabet[random() % alphabet.size()], i % 2 ? 'x' : '$'};
  }
  for (const std::string& text : texts) {
    ASSERT_THAT(shell(script, fixed_text("c", text)), Gives(1)) << text;
    std::string expected;
    for (int i = 0; i < 9; ++i) expected += text + '\n';
    ASSERT_EQ(read("seen"), expected);
  }
}

TEST_F(Commands, TextStaysTextInAListAndInItsShellScript) {
  const std::string text = "$(exit 1) 'a' ${HOME}";
  EXPECT_THAT(outcome(R"(environment = { C = "{{c}}" }
                         command = ["sh", "-ec", 'printf "%s|" {{c}} "$0" "$C" >{{job_dir}}/seen; echo 1', "{{c}}"])" +
                      fixed_text("c", text)),
              Gives(1));
  EXPECT_EQ(read("seen"), fmt::format("{0}|{0}|{0}|", text));
}

TEST_F(Commands, FindTheirScriptAndItFindsItsNeighbours) {
  write("bin/my model.sh", "#!/bin/sh\ncat \"$(dirname \"$0\")/value\"", true);
  write("bin/value", "42");
  write("model", "#!/bin/sh\necho 43", true);
  EXPECT_THAT(shell("sh -e 'bin/my model.sh' {{x}}"), Gives(42));
  EXPECT_THAT(shell(R"(A=1 ./bin/my\ model.sh | cat)"), Gives(42));
  EXPECT_THAT(outcome("command = ['bin/my model.sh']"), Gives(42));
  for (const char* script : {"model", "timeout 60 ./model", "sh -c './model 1'", "model; model"}) {
    EXPECT_THAT(shell(script), Gives(43)) << script;
  }
  EXPECT_THAT(outcome("command = ['model']\nfiles = ['model']"), Gives(43));
}

TEST_F(Commands, AScriptThatEntersItsFolderSharesNoFiles) {
  write("case/solve", "#!/bin/sh\ncat in.txt lib/digit | tr -d '\\n'", true);
  write("case/lib/digit", "1");
  for (const char* entry : {R"sh(cd "$(dirname "$0")")sh", R"(cd "${0%/*}" || exit)",
                            "here=$(dirname \"$0\")\n  cd \"$here\""}) {
    write("case/Allrun", fmt::format("#!/bin/sh\n{}\necho $1 >in.txt; ./solve", entry), true);
    EXPECT_THAT(shell("case/Allrun {{x}}"), Gives(5.01)) << entry;
    EXPECT_FALSE(names_in("case").contains("in.txt"));
  }
}

TEST_F(Commands, AScriptThatOnlyFindsItsFolderRunsInPlace) {
  write("data 1/value", "9");
  for (const char* script : {"here=$(cd \"$(dirname \"$0\")\" && pwd)\ncat \"$here\"/d*/value",
                             "cd \"$(dirname \"$0\")/data 1\"\ncat value"}) {
    write("model.sh", script);
    EXPECT_THAT(shell("sh model.sh"), Gives(9)) << script;
  }
}

TEST_F(Commands, AScriptGetsTheTemplateAndNotTheOriginalBesideIt) {
  write("config.py.in", "x={{x}}");
  write("config.py", "x=1");
  write("helper.py", "from package.factor import two");
  write("package/__init__.py", "");
  write("package/factor.py", "two = 2");
  write("model.py", "import os, config\nimport helper\nprint(helper.two * config.x)");
  write("model.sh", "here=$(dirname \"$0\")\n. \"$here/config.py\"; echo $x");
  const std::string filled = "templates = { 'config.py' = 'config.py.in' }";
  EXPECT_THAT(shell("/usr/bin/python3 -S model.py", filled), Gives(10));
  EXPECT_THAT(shell("/usr/bin/python3 -S -m model", filled), Gives(10));
  EXPECT_THAT(shell("sh model.sh", filled), Gives(5));
}

TEST_F(Commands, GetACopyOfTheDataThatTheyName) {
  write("data/in.txt", "7\n");
  write("cat", "not a program");
  write("edit.sh", "echo X");
  EXPECT_THAT(shell("echo 8 | dd status=none conv=notrunc of=data/in.txt; cat <data/in.txt"),
              Gives(8));
  EXPECT_THAT(shell("cat data/in.txt"), Gives(7));
  EXPECT_THAT(shell("sed -i s/X/{{x}}/ edit.sh && sh edit.sh"), Gives(5));
  EXPECT_EQ(read("edit.sh"), "echo X");
}

TEST_F(Commands, NeverReadAResultLeftBesideTheJob) {
  write("out.txt", "1\n");
  write("case/out.txt", "1\n");
  EXPECT_THAT(shell("true out.txt", "result = { file = 'out.txt' }"),
              FailsWith("wrote no out.txt"));
  EXPECT_THAT(shell("true", "files = ['case']\nresult = { file = 'case/out.txt' }"),
              FailsWith("wrote no case/out.txt"));
  EXPECT_THAT(shell("true >>out.txt; cat out.txt"), FailsWith("stdout is empty"));
  EXPECT_THAT(shell("true -o out.txt; cat out.txt"), FailsWith("status 1"));
  for (const char* script :
       {"true out.txt && cat out.txt", "true {{x}}; grep 1 out.txt | tail -1"}) {
    EXPECT_THAT(shell(script), FailsWith("wrote no out.txt")) << script;
  }
  write("case/Allrun", "cd \"${0%/*}\"\ntrue $1\ncat out.txt");
  EXPECT_THAT(shell("sh case/Allrun {{x}}"), FailsWith("wrote no case/out.txt"));
  write("twice.sh", "cat out.txt");
  EXPECT_THAT(shell("sh twice.sh; sh twice.sh"), FailsWith("status 1"));
  write("solve.sh", "echo $1 >out.txt");
  EXPECT_THAT(shell("sh solve.sh {{x}} && cat out.txt"), Gives(5));
  for (const char* script : {"sleep 0; cat out.txt", "true; awk '{print {{x}} - 4}' out.txt",
                             "true >new; cat new out.txt"}) {
    EXPECT_THAT(shell(script), Gives(1)) << script;
  }
}

TEST_F(Commands, AFailureShowsItsCauseFirstAndThenWhatWasRun) {
  const Outcome failed = shell("seq 1000 >&2; exit 3 # {{x}}");
  EXPECT_THAT(failed.message, testing::StartsWith(fmt::format(
                                  "the simulator exited with status 3\ncommand: seq 1000 "
                                  ">&2; exit 3 # 5.0\ndirectory: {}/run/work/0.failed\n",
                                  folder.string())));
  EXPECT_THAT(failed.message, testing::EndsWith("  | 999\n  | 1000"));
  EXPECT_THAT(read("run/work/0.failed/hjmad.stderr"), testing::StartsWith("1\n2\n"));
  EXPECT_THAT(shell("echo 1; exit 1"), FailsWith("status 1"));
  EXPECT_THAT(outcome("command = ['no-such-simulator']"),
              FailsWith("cannot start no-such-simulator: No such file"));
}

TEST_F(Commands, AFileThatOnlyTheSimulatorNamesGetsAHint) {
  write("model.sh", "LC_ALL=C cat mesh.dat");
  write("mesh.dat", "1");
  EXPECT_THAT(shell("sh model.sh"), FailsWith(R"(add files = ["mesh.dat"])"));
}

TEST_F(Commands, AScriptThatCannotStartGetsAHint) {
  write("locked.sh", "#!/bin/sh\necho 1");
  write("windows.sh", "#!/bin/sh\r\necho 1", true);
  EXPECT_THAT(shell("./locked.sh"), FailsWith("chmod +x"));
  EXPECT_THAT(outcome("command = ['windows.sh']"), FailsWith("Windows line ends"));
  EXPECT_THAT(shell("source /dev/null; false"), FailsWith("write a dot"));
}

TEST_F(Commands, ANegativeNumberTakenForAnOptionGetsItsCure) {
  write("model.py",
        "import argparse\np = argparse.ArgumentParser()\np.add_argument('--v', type=float)\n"
        "p.add_argument('w', type=float)\nprint(p.parse_args().v)");
  const std::string tiny = "[[parameter]]\nname = 'tiny'\nlower = -4e-5\nupper = -2e-5";
  EXPECT_THAT(shell("/usr/bin/python3 -S model.py --v {{tiny}} 1", tiny),
              FailsWith("write --v={{tiny}}\n"));
  EXPECT_THAT(shell("/usr/bin/python3 -S model.py {{tiny:.1e}}", tiny),
              FailsWith("write -- before"));
  EXPECT_THAT(shell("LC_ALL=C basename {{tiny}}", tiny), FailsWith("write -- before"));
  EXPECT_THAT(shell("/usr/bin/python3 -S model.py --v={{tiny}}", tiny), FailsWith("status 2\n"));
}

TEST_F(Commands, AreRetriedInAFreshDirectory) {
  const std::string script = "test ! -e old && touch old && test $HJMAD_ATTEMPT = 3 && echo 1";
  EXPECT_THAT(shell(script, "retries = 2"), Gives(1));
  EXPECT_THAT(shell(script, "retries = 1"), FailsWith("attempts: 2"));
}

TEST_F(Commands, GetTheJobsEnvironmentAndTheirOwnNumbers) {
  write("bin/tool", "#!/bin/sh\necho $N$HJMAD_WORKER$HJMAD_ID", true);
  EXPECT_THAT(shell("test $HJMAD_SEED = {{seed}} && tool | cat",
                    "environment = { N = 12, PATH = '{{job_dir}}/bin:$PATH' }"),
              Gives(1230));
}

}  // namespace
}  // namespace hjmad
