#include <fmt/format.h>

#include <sstream>

#include "tests/unit/workers/bench.h"

namespace hjmad {
namespace {

class Protocols : public Bench {
 protected:
  Outcome drive(const char* protocol, const std::string& script, const std::string& more = "") {
    write("driver", "#!/bin/sh\ncp \"$1\" \"$HJMAD_JOB_DIR/given\"\n" + script, true);
    return outcome(fmt::format("command = 'driver'\nprotocol = '{}'\n{}", protocol, more) + R"(
      [[parameter]]
      name = "metal"
      choices = ["tin"]
      [[parameter]]
      name = "n"
      type = "integer"
      lower = 2
      upper = 4
      [[constraint]]
      name = "g")");
  }

  Outcome dakota_writes(const std::string& text, const std::string& more = "") {
    return drive("dakota", fmt::format("printf -- '{}' >\"$2\"", text), more);
  }

  // What the driver was given, with single spaces between words and | between lines.
  std::string given() const {
    std::istringstream lines(read("given"));
    std::string text;
    for (std::string line; std::getline(lines, line); text.back() = '|') {
      std::istringstream words(line);
      for (std::string word; words >> word;) text += word + ' ';
    }
    return text;
  }
};

TEST_F(Protocols, DakotasStandardFile) {
  const Outcome result = drive("dakota", "printf '1.5 f\\n-2 g\\n' >\"$DAKOTA_RESULTS_FILE\"");
  EXPECT_THAT(result, Gives(1.5));
  EXPECT_THAT(result.constraints, testing::ElementsAre(-2));
  EXPECT_EQ(
      given(),
      "3 variables|5.000000000000000e+00 x|3 n|tin metal|2 functions|1 ASV_1:obj_fn|1 ASV_2:g|"
      "1 derivative_variables|1 DVV_1:x|0 analysis_components|1 eval_id|0 metadata|");
}

TEST_F(Protocols, DakotasApreproFile) {
  EXPECT_THAT(drive("dakota_aprepro", "echo 1 2 >\"$2\""), Gives(1));
  EXPECT_EQ(
      given(),
      "{ DAKOTA_VARS = 3 }|{ x = 5.000000000000000e+00 }|{ n = 3 }|{ metal = \"tin\" }|"
      "{ DAKOTA_FNS = 2 }|{ ASV_1:obj_fn = 1 }|{ ASV_2:g = 1 }|{ DAKOTA_DER_VARS = 1 }|"
      "{ DVV_1:x = 1 }|{ DAKOTA_AN_COMPS = 0 }|{ DAKOTA_EVAL_ID = 1 }|{ DAKOTA_METADATA = 0 }|");
}

TEST_F(Protocols, DakotasResults) {
  EXPECT_THAT(dakota_writes("1.0D+01 f\\r\\n2 c1\\r\\n[ 3 ]\\n[[ 4 ]]"), Gives(10));
  EXPECT_THAT(dakota_writes("2 g\\n1 f", "outputs = ['g', 'value']"), Gives(1));
  EXPECT_THAT(dakota_writes("2 g\\n1 f"), FailsWith("has 'g' as output 1"));
  EXPECT_THAT(dakota_writes(" FAILED"), FailsWith("reported a failure"));
  EXPECT_THAT(dakota_writes("1 f"), FailsWith("holds 1 numbers, but the job expects 2"));
  EXPECT_THAT(dakota_writes("1 f\\n***** g"), FailsWith("too wide"));
  EXPECT_THAT(dakota_writes("1.5abc\\n2"), FailsWith("not a number"));
  EXPECT_THAT(dakota_writes("1 NaN"), FailsWith("constraint 'g' is NaN"));
  EXPECT_THAT(drive("dakota", "true"), FailsWith("wrote no results.out"));
}

TEST_F(Protocols, NomadsBlackBox) {
  EXPECT_THAT(drive("nomad", "echo starting; echo 1 2"), Gives(1));
  EXPECT_EQ(given(), "5 tin 3|");
  EXPECT_THAT(drive("nomad", "echo 1; echo 2"), Gives(1));
  EXPECT_THAT(drive("nomad", "echo 1 2 3", "outputs = ['g', '-', 'value']"), Gives(3));
  EXPECT_THAT(drive("nomad", "echo 1 2 3"), FailsWith("holds 3 numbers"));
  EXPECT_THAT(drive("nomad", "echo 1 2; echo all went well"), FailsWith("not a list of numbers"));
  EXPECT_THAT(drive("nomad", "echo 1 2; exit 1"), FailsWith("status 1"));
}

}  // namespace
}  // namespace hjmad
