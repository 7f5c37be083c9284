#include "hjmad/job/template.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <cmath>
#include <random>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/number.h"

namespace hjmad {
namespace {

const Space template_space({{.name = "x", .lower = -1e300, .upper = 1e300},
                            {.name = "n", .lower = 0, .upper = 1e6, .kind = Kind::integer},
                            {.name = "c", .kind = Kind::categorical, .choices = {"{{x}}", "b"}},
                            {.name = "gap", .lower = 0.004, .upper = 0.996}});

std::string filled(std::string_view text, double x = 1.5, double gap = 0.5) {
  const Point point{x, 1e6, 0, gap};
  return Template(text, template_space).fill({template_space, point, 7, 99, "/jobs"});
}

double read_back(const std::string& text) { return parse_number(text).value.value_or(NAN); }

TEST(Template, FillsEachKindOfPlaceholderOnce) {
  EXPECT_EQ(filled("{{x}} {{ n }} {{c}} {{id}} {{seed}} {{job_dir}}"),
            "1.5 1000000 {{x}} 7 99 /jobs");
}

TEST(Template, ARealNumberNeverLooksLikeAnInteger) {
  EXPECT_EQ(filled("{{x}}", 2), "2.0");
  EXPECT_EQ(filled("{{x}}", 1e-5), "1.0e-05");
}

TEST(Template, LeavesTheSimulatorsOwnBraces) {
  EXPECT_EQ(filled("{{1, 2}, {3, 4}} {{{x}}} {{'{{'}}y}}"), "{{1, 2}, {3, 4}} {1.5} {{y}}");
}

TEST(Template, NotesBracesAroundWordsThatAreNoPlaceholder) {
  const Template text("{{1e5, 2}} {{1, 2}, {3, 4}}\n{{x*2}} {{'{{'}}x*3}}\n\n{{ 2 * y }}",
                      template_space);
  ASSERT_EQ(text.strays().size(), 2U);
  EXPECT_EQ(text.strays()[0].text, "{{x*2}}");
  EXPECT_EQ(text.strays()[0].line, 2U);
  EXPECT_EQ(text.strays()[1].line, 4U);
}

TEST(Template, ANameMayHoldColons) {
  const Space space(
      {{.name = "k", .lower = 0, .upper = 9}, {.name = "k:5", .lower = 0, .upper = 9}});
  const Point point{1.5, 2.5};
  EXPECT_EQ(Template("{{k:4}}|{{k:5}}|{{ k:5:6.2f }}", space).fill({space, point}),
            " 1.5|2.5|  2.50");
  EXPECT_THROW(Template("{{k:5:what}}", space), InputError);
  EXPECT_THROW(Template("{{k:5_zone:2}}", space), InputError);
}

TEST(Template, TakesTheFormatsOfPythonCAndFortran) {
  EXPECT_EQ(filled("{{x:10.3e}}|{{x:%-6.2f}}|{{x:F7.3}}|{{id:03d}}|{{n:I8}}|{{c:6}}|{{x:5}}"),
            " 1.500e+00|1.50  |  1.500|007| 1000000|{{x}} |  1.5");
  EXPECT_EQ(filled("{{x:5}}", 3), "  3.0");
}

TEST(Template, RefusesAValueThatWouldShiftTheColumns) {
  EXPECT_THROW(filled("{{x:5.2f}}", 123.0), FieldOverflow);
  EXPECT_THROW(filled("{{n:3}}"), FieldOverflow);
}

TEST(Template, RoundingStaysWithinTheBounds) {
  EXPECT_EQ(filled("{{gap:.2f}}", 0, 0.004), "0.01");
  EXPECT_EQ(filled("{{gap:.2f}}", 0, 0.996), "0.99");
  EXPECT_EQ(filled("{{gap:.1e}}", 0, 0.996), "9.9e-01");
  EXPECT_THROW(filled("{{gap:.0f}}", 0, 0.3), FieldOverflow);
}

TEST(Template, RefusesSlips) {
  EXPECT_THAT([] { filled("{{gpa}}"); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("did you mean 'gap'?")));
  for (const char* text : {"{{x}", "{{x:q}}", "{{x:d}}", "{{c:.2f}}", "{{x:}}", "{{x:99999}}"}) {
    EXPECT_THROW(filled(text), InputError) << text;
  }
}

TEST(Template, KeepsEveryOtherByte) {
  std::mt19937_64 random(4);
  for (int i = 0; i < 500; ++i) {
    std::string text;
    std::string expected;
    for (int piece = 0; piece < 200; ++piece) {
      const auto byte = static_cast<char>(random());
      text += byte == '{' ? "{{x}}" : std::string(1, byte);
      expected += byte == '{' ? "1.5" : std::string(1, byte);
    }
    ASSERT_EQ(filled(text), expected);
  }
}

TEST(Template, AFieldHasItsExactWidthAndAsManyDigitsAsFit) {
  std::mt19937_64 random(5);
  std::uniform_real_distribution<double> unit(-1, 1);
  for (int i = 0; i < 2000; ++i) {
    const double x = unit(random) * std::pow(10, 90 * unit(random));
    const int width = 8 + static_cast<int>(random() % 18);
    const std::string text = filled(fmt::format("{{{{x:{}}}}}", width), x);
    ASSERT_EQ(text.size(), width) << text;
    // A sign, a point and "e-90" leave the rest for digits.
    ASSERT_LE(std::abs(read_back(text) / x - 1), 5.01 * std::pow(10, 6 - width)) << text;
    ASSERT_EQ(read_back(filled("{{x}}", x)), x);
  }
}

}  // namespace
}  // namespace hjmad
