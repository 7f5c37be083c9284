#include <fmt/format.h>

#include "tests/unit/workers/bench.h"

namespace hjmad {
namespace {

class Pipelines : public Bench {
 protected:
  Pipelines() {
    write("bin/crash", "#!/bin/sh\necho 1; kill -SEGV $$", true);
    write("bin/leave", "#!/bin/sh\necho 1; exit ${1%.0}", true);
  }

  const std::string path = "environment = { PATH = '{{job_dir}}/bin:$PATH' }\n";
};

TEST_F(Pipelines, HideNoCrash) {
  for (const char* script :
       {"crash | tee log", "crash 2>&1 |\n cat | tail -1", "set -e; echo | crash | cat",
        "leave 136 | cat", "(cd . && crash) | cat", "{ crash; } | cat", "v=$(crash | cat); echo $v",
        "echo \"`crash | cat`\"", "if true; then crash <<END | cat # it's\ninput | x\nEND\nfi",
        "for i in 1; do crash; done | cat", "case a in (b|c) ;; a|d) crash | cat ;; esac",
        "f() { crash | cat; }; f", "crash | head -1", "while :; do echo; done | crash | cat",
        "exec true | crash | cat"}) {
    EXPECT_THAT(shell(script, path), FailsWith("in a pipeline")) << script;
  }
  EXPECT_THAT(
      outcome(path + "command = ['bash', '-c', '[[ a =~ a|b ]] && ((1|2)) && crash |& tail -1']"),
      FailsWith("(Segmentation fault) in a pipeline\nit is crash"));
  EXPECT_THAT(names_in("run/work"), testing::ElementsAre("0.failed"));
}

TEST_F(Pipelines, HideNoCrashInAScript) {
  write("case/run.sh",
        "#!/usr/bin/env bash\nleave $1 | tee log\ncat "
        "\"$HJMAD_JOB_DIR/case/${BASH_SOURCE[0]##*/}\" >/dev/null\necho $#",
        true);
  write("plain.sh", "#!/bin/sh -e\nleave $1 | cat; test -f \"$0\"; echo $#", true);
  for (const char* start : {"'./plain.sh {} b'", "'sh -e plain.sh {} b'", "['plain.sh', '{}', 'b']",
                            "['bash', 'case/run.sh', '{}', 'b']", "'case/run.sh {} b'",
                            "'cd case && ./run.sh {} b'\nfiles = ['case']"}) {
    EXPECT_THAT(outcome(path + "command = " + fmt::format(fmt::runtime(start), 0)), Gives(2))
        << start;
    EXPECT_THAT(outcome(path + "command = " + fmt::format(fmt::runtime(start), 139)),
                FailsWith("in a pipeline"))
        << start;
  }
}

TEST_F(Pipelines, KeepTheirHabits) {
  write("bin/chatty",
        "#!/bin/sh\ntrap '' PIPE; echo 1; test $1 = 0.0 && exit; while echo 2; do :; done; exit 1",
        true);
  for (const char* script :
       {"yes 1 | head -1", "leave 1 | tail -1", "chatty {{x}} | head -1", "(crash || true) | cat",
        "echo {{x}} | grep 0.0 | wc -l >n; echo 1", "crash | grep -q done || echo 1",
        "echo $((0 | 1))", "v='1|2'; echo ${v%|*}"}) {
    const auto f = objective(fmt::format("{}command = \"{}\"", path, script));
    for (const double x : {0, 1}) EXPECT_THAT(f->evaluate({0, {x}}), Gives(1)) << script;
  }
}

TEST_F(Pipelines, AStatusFailsOnceTheProgramHasShownABetterOne) {
  const auto f = objective(path + "command = 'leave {{x}} | cat'");
  EXPECT_THAT(f->evaluate({0, {1}}), Gives(1));
  EXPECT_THAT(f->evaluate({1, {2}}), FailsWith("a status above 1 in a pipeline"));
  EXPECT_THAT(f->evaluate({2, {0}}), Gives(1));
  EXPECT_THAT(f->evaluate({3, {1}}), FailsWith("status 1 in a pipeline"));
}

}  // namespace
}  // namespace hjmad
