#include <gmock/gmock.h>

#include "hjmad/job/cases.h"
#include "hjmad/job/table_file.h"
#include "hjmad/job/template.h"
#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

using testing::ElementsAre;

const std::string drag_output = "[[output]]\nname = 'drag'\npattern = 'drag (.*)'\n";
const std::string two_cases = "[[case]]\nname = 'a'\n[[case]]\nname = 'b'\n";
const std::string worst_drag = "command = 'model'\nexpression = 'max(drag)'\n" + drag_output;

/// The text begins under [objective].
Job wing_job(const std::string& text) {
  return parse_job("[[parameter]]\nname = 'x'\nlower = 1\nupper = 2\n[objective]\n" + text,
                   "job.toml");
}

std::string with_case_table(const std::string& rows) {
  return with_table_files(worst_drag + "[[case]]\ntable = 'c.csv'\n", {{"c.csv", rows}});
}

std::string filled(const Job& job, std::size_t k, const std::string& text) {
  const Point values = placeholder_values(job, job.space.start(), k);
  return Template(text, job.placeholders).fill({job.placeholders, values});
}

TEST(Cases, GiveTheSimulatorTheirValuesAsWritten) {
  const Job job = wing_job(worst_drag +
                           "[[case]]\nname = 'a b'\n"
                           "values = { lift = 2.0, n = 3, mesh = '1.10', on = false }");
  EXPECT_EQ(filled(job, 0, "{{case}}|{{lift}}|{{lift:.2f}}|{{n}}|{{mesh}}|{{on}}"),
            "a b|2.0|2.00|3|1.10|false");
  const Job table = wing_job(with_case_table("Name;Re;run;mesh\n1;0,5;007;v1.10\n2;2;008;fine\n"));
  EXPECT_EQ(filled(table, 0, "{{case}} {{Re}} {{run}} {{mesh}}"), "1 0.5 007 v1.10");
  EXPECT_EQ(table.goal.cases[1].values, (std::map<std::string, double>{{"Re", 2}}));
}

TEST(Cases, LeaveAParameterCalledCaseItsMeaning) {
  const Job job = wing_job(worst_drag + two_cases + "[[parameter]]\nname = 'case'\nfixed = 7");
  EXPECT_EQ(filled(job, 1, "{{case}}"), "7");
}

TEST(Cases, EachReadOnlyWhatIsTheirs) {
  const Job job = wing_job(worst_drag + two_cases +
                           "[[output]]\nname = 'lift'\ncase = 'b'\n"
                           "[[constraint]]\nname = 'c'\njson = 'c'\nupper = 1\ncase = ['a']\n"
                           "[[constraint]]\nname = 'd'\nexpression = 'lift'\nupper = 1\n"
                           "[[constraint]]\nname = 'known'\nexpression = 'x'\nupper = 9\n");
  CaseJobs parts(job);
  EXPECT_THAT(result_names(parts.of(0)->goal), ElementsAre("drag", "c"));
  EXPECT_THAT(result_names(parts.of(1)->goal), ElementsAre("drag", "lift"));
  EXPECT_EQ(job.space.constraints().size(), 1);
}

TEST(Cases, AreEachComparedWithAllTheDataOrWithOneRow) {
  const Job job = wing_job("command = 'model'\n" + two_cases +
                           "[[observation]]\nname = 'curve'\ndata = [1, 2, 3]\n"
                           "[[observation]]\nname = 'end'\ndata = [1, 2]\n");
  const auto names = [](const Job& of) {
    std::vector<std::string> all;
    all.reserve(of.goal.fit.quantities.size());
    for (const Quantity& quantity : of.goal.fit.quantities) all.push_back(quantity.name);
    return all;
  };
  EXPECT_THAT(names(job), ElementsAre("curve_a", "curve_b", "end"));
  EXPECT_THAT(names(*CaseJobs(job).of(1)), ElementsAre("curve", "end"));
  EXPECT_EQ(parse_job(job.text, "job.toml", job.goal.fit).goal, job.goal);
}

TEST(Cases, AndOutputsAreRefusedWithTheCause) {
  const std::string command = "command = 'model'\n";
  const std::string lift = "[[output]]\nname = 'lift'\ncsv = 'CL'\n";
  std::string rows = "name\n";
  for (std::size_t k = 0; k <= most_cases; ++k) rows += std::to_string(k) + '\n';
  const std::vector<std::pair<std::string, std::string>> refusals{
      {command + "expression = 'darg'\n" + drag_output, "did you mean 'drag'"},
      {command + "expression = 'drag'\n" + drag_output + two_cases, "max"},
      {command + "expression = 'lift'\n" + lift + "match = 'all'", "max"},
      {command + "expression = 'sum(drag * lift)'\n" + drag_output + lift + "case = ['a', 'b']\n" +
           two_cases + "[[case]]\nname = 'c'",
       "'lift'"},
      {command + two_cases + drag_output, "say how they make one"},
      {command + "result = { json = 'a' }\nexpression = 'x'", "remove result"},
      {worst_drag + "case = 'cruse'\n[[case]]\nname = 'cruise'", "did you mean 'cruise'"},
      {worst_drag + "case = 'a'", "no [[case]] tables"},
      {worst_drag + "case = 'a'\n" + two_cases, "comes from case 'b'"},
      {worst_drag + two_cases + two_cases, "'a' is there twice"},
      {worst_drag + two_cases + "values = { mesh = 1 }", "case 'a' lacks the value 'mesh'"},
      {worst_drag + two_cases + "values = { x = 1 }", "only a fixed one"},
      {worst_drag + two_cases + "values = { seed = 1 }", "hjmad's own"},
      {worst_drag + two_cases + "values = { lift = nan }", "finite"},
      {worst_drag + two_cases + "lift = 1", "unknown key 'lift'"},
      {worst_drag + two_cases + "[[output]]\nname = 'drag_b'", "would mean both"},
      {worst_drag + "[[output]]\nname = 'x'", "used twice"},
      {worst_drag + "[[parameter]]\nname = 'y'\nexpression = '2 * drag'", "a circle"},
      {worst_drag + "[[constraint]]\nname = 'drag'\njson = 'd'\nupper = 1", "an output too"},
      {worst_drag + lift + "between = [1, 2]", "this goes with at"},
      {worst_drag + lift + "at = 'alpha'\nbetween = [2, 1]", "the lower first"},
      {worst_drag + lift + "at = 'alpha'\nbetween = [1, 2]\npoints = 600000\n" + two_cases,
       "the limit is 1,000,000"},
      {with_case_table("name,lift\na,1\nb,#DIV/0!\n"), "a number in other cases"},
      {with_case_table(rows), "the limit is 10,000"},
      {"python = 'm.py:f'\n" + drag_output, "by name or in the job's order"},
      {"builtin = 'sphere'\n" + drag_output, "has no outputs"}};
  for (const auto& [text, message] : refusals) {
    EXPECT_THAT([&text = text] { wing_job(text); },
                testing::ThrowsMessage<InputError>(testing::HasSubstr(message)))
        << text.substr(0, 300);
  }
}

}  // namespace
}  // namespace hjmad
