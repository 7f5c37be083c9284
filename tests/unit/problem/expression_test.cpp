#include "hjmad/problem/expression.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/formula/functions.h"

namespace hjmad {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

auto refuses(const std::string& cause) {
  return testing::ThrowsMessage<InputError>(HasSubstr(cause));
}

std::string repeated(std::string_view text, int times) {
  std::string all;
  for (int i = 0; i < times; ++i) all += text;
  return all;
}

const std::vector<Parameter> formula_parameters{
    {.name = "e"},
    {.name = "wall thickness"},
    {.name = "ρ"},
    {.name = "mesh", .kind = Kind::categorical, .choices = {"10", "20"}},
    {.name = "metal", .kind = Kind::categorical, .choices = {"steel"}}};

TEST(Expression, IsArithmeticOnTheParameters) {
  const std::vector<double> point{2, 3, 100, 1, 0};
  const std::vector<std::pair<const char*, double>> cases{
      {"-e^2 + 1/2", -3.5},
      {"e ** 3 ** 2", 512},
      {"2e1*e - -{{wall thickness}}", 43},
      {"log10 (ρ) * mesh", 40},
      {"log(exp(e))", 2},
      {"max(1, e, .5) + floor(2.7) + ceil(0.1) + round(e / 3)", 6},
      {"e < 1 ? 0 : cos(pi)", -1},
      {"e * (1 + 1) - (2)", 2},
      {"1e-3 * 1e300", 1e297},
      {"(e > 1) * 3 + ((e > 1) == 1)", 4},
      {"2^-1 + ρ^0.5", 10.5}};
  for (const auto& [text, value] : cases)
    EXPECT_DOUBLE_EQ(Expression(text, formula_parameters)(point), value) << text;
  EXPECT_FALSE(std::isfinite(Expression("sqrt(1 - e)", formula_parameters)(point)));
  EXPECT_FALSE(std::isfinite(Expression("1 / (e - 2)", formula_parameters)(point)));
  EXPECT_THAT(Expression("mesh + e + e", formula_parameters).uses(), ElementsAre(0, 3));
}

TEST(Expression, RefusesWhatIsNoFormula) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"mash", "did you mean 'mesh'"},
      {"sqr(e)", "did you mean 'sqrt'"},
      {"e = 3", "cannot stand"},
      {"2e", "2 * x"},
      {"(e", "no formula"},
      {"e e", "no formula"},
      {"1, 2", "no formula"},
      {"e < 1", "compares"},
      {"metal", "no number"},
      {"1 < e < 3 ? 1 : 0", "a < x && x < b"},
      {"e ? 1 : 0", "needs a comparison"},
      {"e < 1 ? 2", "expected the : of a ? at its end"},
      {"e + * 2", "before '* 2'"},
      {"pow(e)", "two arguments"},
      {"abs(e, e)", "one argument"},
      {"max()", "no formula"},
      {"1e999", "beyond the range"},
      {"{{e", "never closed"},
      {"[1, 2]", "the list stands for 2 numbers"},
      {"sum([1, 2] * [3])", "has 2 members and the list has 1"},
      {std::string(49'000, '(') + "e" + std::string(49'000, ')'), "nested too deeply"},
      {std::string(49'000, '-') + "e", "nested too deeply"},
      {repeated("e<1?", 20'000), "nested too deeply"},
      {repeated("e^", 40'000) + "e", "nested too deeply"},
      {repeated("e+", 50'000) + "e", "at most 100000 bytes"},
      {" ", "empty"}};
  for (const auto& one : cases)
    EXPECT_THAT([&] { Expression(one.first, formula_parameters); }, refuses(one.second))
        << one.first;
}

double of_x(const std::string& text, double x) {
  return Expression(text, std::vector<Parameter>{{.name = "x"}})(std::vector{x});
}

TEST(Expression, HasNoValueWhereAPartThatCountsHasNone) {
  for (const char* text :
       {"max(sqrt(x), ln(x))", "max(1, ln(x))", "min(ln(x), 1)", "ln(x)^0", "pow(1, ln(x))",
        "0 * ln(x)", "hypot(1 / 0, ln(x))", "ln(x) < 1 ? 1 : 2", "ln(x) != 1 ? 1 : 2",
        "x < 0 && ln(x) < 1 ? 1 : 2", "x > 0 || ln(x) < 1 ? 1 : 2"})
    EXPECT_TRUE(std::isnan(of_x(text, -1))) << text;
  for (const char* text : {"x > 0 ? ln(x) : 2", "x > 0 && ln(x) < 1 ? 1 : 2",
                           "ln(x) < 1 && x > 0 ? 1 : 2", "x < 0 || ln(x) < 1 ? 2 : 1"})
    EXPECT_EQ(of_x(text, -1), 2) << text;
}

TEST(Expression, ClipsNothingAndBindsAndBeforeOr) {
  EXPECT_EQ(of_x("min(1e35 * x, 1e33)", 1), 1e33);
  EXPECT_EQ(of_x("max(-1e35 * x, -1e33)", 1), -1e33);
  for (const auto& [x, value] : {std::pair{9.0, 0}, {2.5, 0}, {5.0, 1}, {1.0, 1}})
    EXPECT_EQ(of_x("x > 8 || x > 2 && x < 3 ? 0 : 1", x), value) << x;
}

const std::vector<Symbol> outputs{
    {"m"}, {"a", Shape::series}, {"b", Shape::series}, {"u", Shape::either}};
const std::vector<Parameter> pair_of_x{{.name = "x_1"}, {.name = "x_2"}};

// The inputs are x_1, x_2, m, and then the members of a and b. u is m.
Expression of_outputs(const std::string& text, std::size_t members = 3) {
  const std::vector<Extent> extents{{2}, {3, members}, {3 + members, members}, {2}};
  return Expression(text, pair_of_x, outputs, Shape::either).bind(extents);
}

const std::vector<double> some_inputs{0.5, 2, 1.5, 1, 4, 2.5, 3, 0.75, 2};

TEST(Expression, TakesASeriesMemberByMember) {
  EXPECT_THAT(of_outputs("a - u * b").values(some_inputs), ElementsAre(-3.5, 2.875, -0.5));
  EXPECT_THAT(of_outputs("a > b ? a : 0").values(some_inputs), ElementsAre(0, 4, 2.5));
  EXPECT_THAT(of_outputs("[x, [m], 7]").values(some_inputs), ElementsAre(0.5, 2, 1.5, 7));
  EXPECT_EQ(of_outputs("max(abs(a - mean(a))) + min(a, b, x) + sum([2, 3] * x)")(some_inputs), 9);
  const Expression limit = of_outputs("x_2 * max(b - a)");
  EXPECT_THAT(limit.uses(), ElementsAre(1));
  EXPECT_THAT(limit.symbols(), ElementsAre(1, 2));
  EXPECT_THAT(limit.reads(), ElementsAre(1, 3, 4, 5, 6, 7, 8));
  EXPECT_THAT(limit.deciding(some_inputs), ElementsAre(1, 3, 6));
}

TEST(Expression, NamesTheSeriesThatDoNotFit) {
  const auto binding = [](const char* text, const std::vector<Extent>& extents) {
    return [=] { return Expression(text, pair_of_x, outputs).bind(extents); };
  };
  EXPECT_THAT(binding("max(2 * a - b)", {{2}, {3, 3}, {6, 2}, {2}}),
              refuses("'a' has 3 members and 'b' has 2"));
  EXPECT_THAT(binding("max(a - b)", {{2}, {3, 1}, {6, 2}, {2}}),
              refuses("'a' has 1 member and 'b' has 2"));
  EXPECT_THAT(binding("sum(u * x)", {{2}, {}, {}, {2, 3}}),
              refuses("'u' has 3 members and 'x' has 2"));
  EXPECT_THAT(binding("max(a)", {{2}, {3, 0}, {}, {}}), refuses("'a' has no members"));
  EXPECT_THAT(binding("m", {{2, 2}, {}, {}, {}}), refuses("'m' should be one number"));
  EXPECT_THAT(binding("u + 1", {{}, {}, {}, {2, 4}}), refuses("'u' stands for 4 numbers"));
  EXPECT_THAT(binding("max(a + a)", {{}, {3, 9'000'000}, {}, {}}), refuses("million steps"));
  EXPECT_THAT([] { Expression("a + 1", pair_of_x, outputs); }, refuses("as in max(a)"));
  EXPECT_THAT([] { Expression("max(aa)", pair_of_x, outputs); },
              refuses("did you mean 'a'? The outputs are m, a"));
}

TEST(Expression, RefusesAMaximumOfOutputsThatLooksAsIfItWentMemberByMember) {
  for (const char* text : {"sum(max(0, a - 1)^2)", "mean(b * min(a, b))", "sum(max(0, min(a, 1)))"})
    EXPECT_THAT([&] { of_outputs(text); }, refuses("all the members of 'a'")) << text;
  EXPECT_EQ(of_outputs("sum(max([0, a]) + max(0, max(b)) + max(u, 0))")(some_inputs), 8.5);
  EXPECT_EQ(of_outputs("max(0, a) + sum(max(x, 0))")(some_inputs), 6);
}

TEST(Expression, TakesNoMisuseForAMissingValue) {
  EXPECT_THROW(Expression("m", pair_of_x, outputs)(some_inputs), std::logic_error);
  EXPECT_THROW(of_outputs("a")(some_inputs), std::logic_error);
  EXPECT_THROW(of_outputs("max(b)", 4)(some_inputs), std::logic_error);
  EXPECT_THROW(Expression("mesh", formula_parameters)(std::vector<double>(5, 2)), std::logic_error);
}

double modelled(const PiecewiseLinear& model, std::size_t member, const std::vector<double>& step) {
  const auto at = [&](const std::vector<double>& rows, std::size_t row) {
    double value = rows[row * model.width];
    for (std::size_t j = 0; j < step.size(); ++j)
      value += rows[row * model.width + 1 + j] * step[j];
    return value;
  };
  double value = at(model.smooth, member);
  for (std::size_t k = model.first_kink[member]; k < model.first_kink[member + 1]; ++k) {
    double largest = -infinity;
    for (std::size_t p = model.first_piece[k]; p < model.first_piece[k + 1]; ++p)
      largest = std::max(largest, at(model.pieces, p));
    value += largest;
  }
  return value;
}

std::vector<double> normal_draws(std::size_t count, double spread, std::mt19937& random) {
  std::vector<double> draws(count);
  for (double& draw : draws) draw = std::normal_distribution(0.0, spread)(random);
  return draws;
}

// Compares the model with the formula, at steps of this size along three random directions.
PiecewiseLinear expect_model(const Expression& formula, const std::vector<double>& inputs,
                             double sign, double size, double tolerance) {
  constexpr std::size_t n = 3;
  std::mt19937 random(1);
  const std::vector<double> slopes = normal_draws(inputs.size() * n, 1, random);
  PiecewiseLinear model = formula.linearize(inputs, slopes, n, sign);
  const std::vector<double> here = formula.values(inputs);
  for (int trial = 0; trial < 10; ++trial) {
    const std::vector<double> step = normal_draws(n, size, random);
    std::vector<double> moved = inputs;
    for (std::size_t i = 0; i < slopes.size(); ++i) moved[i / n] += slopes[i] * step[i % n];
    const std::vector<double> there = formula.values(moved);
    for (std::size_t m = 0; m < formula.size(); ++m) {
      EXPECT_EQ(modelled(model, m, {}), sign * here[m]) << formula.text();
      EXPECT_NEAR(modelled(model, m, step), sign * there[m], tolerance) << formula.text();
    }
  }
  return model;
}

std::vector<std::size_t> pieces_by_kink(const PiecewiseLinear& model) {
  std::vector<std::size_t> counts(model.kinks());
  for (std::size_t k = 0; k < counts.size(); ++k)
    counts[k] = model.first_piece[k + 1] - model.first_piece[k];
  return counts;
}

TEST(Linearize, AgreesWithDifferences) {
  std::vector<std::string> texts{"-a / b + a * m - b",
                                 "a^2 + b^m + (-m)^3",
                                 "mean(a, b) * max(a) / min(b)",
                                 "a > b ? a : -b",
                                 "abs(1 - abs(a - b)) * (x_1 - 1)",
                                 "max(a - min(a), abs(max(b) - 9))",
                                 "a / max(abs(b - mean(b)))",
                                 "max(0, sum(abs(a - b)) + sum(abs(a)) + sum(abs(b)))",
                                 repeated("abs(1.1 - ", 60) + "m" + repeated(")", 60)};
  for (const formula::Function& f : formula::named_functions()) {
    texts.push_back(fmt::format("{}({}{})", f.name, f.name == "acosh" ? "a + 1" : "a / 4.1",
                                f.arguments == 2 ? ", b" : ""));
  }
  for (const std::string& text : texts) {
    for (const double sign : {1, -1})
      expect_model(of_outputs(text), some_inputs, sign, 1e-7, 1e-11);
  }
}

TEST(Linearize, IsExactForConvexPiecewiseLinearFormulas) {
  const std::vector<std::pair<const char*, std::vector<std::size_t>>> cases{
      {"m + 100 * max(a)", {3}},
      {"max(abs(a - b))", {6}},
      {"max(max(a), max(b))", {6}},
      {"max(0, max(a) - 3)", {4}},
      {"sum(abs(a - b))", {2, 2, 2}},
      {"max(a) - min(a)", {3, 3}},
      {"-min(a, 2 * min(b)) / 3", {6}},
      {"max(abs(m) + max(a), 5)", {7}},
      {"max(a - min(b))", {9}},
      {"abs(a - b)", {2, 2, 2}},
      {"max(m)", {}},
      {"0 * max(a)", {}},
      {"max(m, ln(0))", {}}};
  for (const auto& [text, pieces] : cases)
    EXPECT_EQ(pieces_by_kink(expect_model(of_outputs(text), some_inputs, 1, 3, 1e-11)), pieces)
        << text;
  EXPECT_THAT(pieces_by_kink(expect_model(of_outputs("min(a)"), some_inputs, -1, 3, 1e-11)),
              ElementsAre(3));
}

TEST(Linearize, KeepsAKinkUnderAMonotoneFunctionOnlyWhereItIsConvex) {
  const std::vector<double> tied{1, 1, 1, 2, 2, 2, 3, 3, 3};
  for (const char* text :
       {"20 * log10(max(a))", "1 / min(a)", "max(sqrt(max(a)), -1)", "abs(m - 1)"})
    EXPECT_EQ(expect_model(of_outputs(text), tied, 1, 1e-7, 1e-11).kinks(), 1) << text;
  for (const char* text : {"min(a)", "1 / max(a)", "-abs(m)"})
    EXPECT_EQ(expect_model(of_outputs(text), some_inputs, 1, 1e-7, 1e-11).kinks(), 0) << text;
}

TEST(Linearize, GivesFiniteSlopesAtTheEdgeOfAFormula) {
  const std::vector<double> zeros(9);
  const std::vector<double> slopes(9, 1);
  EXPECT_THAT(of_outputs("sqrt(sum(a^2)) + hypot(m, m) + m").linearize(zeros, slopes, 1).smooth,
              ElementsAre(0, 1));
  EXPECT_THAT(of_outputs("abs(m) + ln(m - 1)").linearize(zeros, slopes, 1).smooth,
              ElementsAre(testing::IsNan(), 0));
}

TEST(Linearize, GrowsLinearlyWithSeriesAndText) {
  constexpr std::size_t members = 10'000;
  std::mt19937 random(2);
  const std::vector<double> inputs = normal_draws(3 + 2 * members, 1, random);
  const auto pieces = [&](const std::string& text) {
    return of_outputs(text, members).linearize(inputs, inputs, 1).first_piece.back();
  };
  EXPECT_EQ(pieces("max(abs(a - mean(b)))"), 2 * members);
  EXPECT_EQ(pieces("max(a - min(b))"), members);
  EXPECT_EQ(pieces(repeated("m+", 30'000) + "abs(m)"), 2);
  EXPECT_EQ(pieces(repeated("m>99?1:", 10'000) + "abs(m)"), 2);
  EXPECT_EQ(pieces(repeated("max(m, ", 1000) + "m" + repeated(")", 1000)), 1001);
}

}  // namespace
}  // namespace hjmad
