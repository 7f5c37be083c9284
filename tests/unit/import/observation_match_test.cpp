#include "hjmad/import/import.h"
#include "tests/unit/samples.h"

namespace hjmad {
namespace {

using testing::Contains;
using testing::ElementsAre;

const Quantity heads{.name = "head", .data = {1, 2, 3}, .positions = {10, 20, 30}};
const Quantity flows{.name = "flow", .data = {4, 5}, .gaps = {1}};

Job fit_job(std::vector<Quantity> quantities, Loss loss = Loss::squares) {
  return parse_job(box_job(1), "/jobs/job.toml", {std::move(quantities), loss});
}

Imported carried_to(const Job& job) {
  const Job earlier = fit_job({heads, flows});
  const Outcome outcome = earlier.goal.judge({.observations = Observations({{1, 3, 5}, {7, 9}})});
  return carry_over(table_of({{.x = {0.5}, .outcome = outcome}, failure({0.25}, "why")}), earlier,
                    job);
}

TEST(ImportOfAFit, JudgesTheObservationsByTheNewData) {
  const Quantity fewer_flows{.name = "flow", .data = {8}, .gaps = {0, 1}};
  const Quantity other_heads{.name = "head", .data = {4, 0}, .sigma = {0.5}, .positions = {30, 10}};
  const Imported imported = carried_to(fit_job({fewer_flows, other_heads}, Loss::absolute));
  ASSERT_EQ(imported.samples.size(), 2);
  const Outcome outcome = imported.samples.at(0).outcome;
  EXPECT_THAT(outcome.observations.lengths(), ElementsAre(1, 2));
  EXPECT_THAT(*outcome.observations.values(), ElementsAre(9, 5, 1));
  EXPECT_EQ(outcome.value, 1 + 2 + 2);
}

TEST(ImportOfAFit, WorksOutThePriorsAnew) {
  const Job job = job_of(box_job(1) + R"(
[[observation]]
name = "head"
expression = "4 * x0"
[[observation]]
name = "flow"
data = [7, 0, 8]
)");
  Job gapped = job;
  gapped.goal.fit.quantities[1] = flows;
  EXPECT_THAT(*carried_to(gapped).samples.at(0).outcome.observations.values(),
              ElementsAre(2, 7, 9));
}

TEST(ImportOfAFit, NamesWhatWasNotRecorded) {
  const auto expect = [](std::vector<Quantity> quantities, const std::string& cause) {
    const Imported imported = carried_to(fit_job(std::move(quantities)));
    EXPECT_EQ(imported.samples.size(), 0);
    EXPECT_THAT(imported.notices, Contains(HasSubstr(cause)));
  };
  expect({}, "this job has no [[observation]]");
  expect({{.name = "level"}}, "did not record the observation 'level'");
  expect({{.name = "head"}}, "gives residuals");
  expect({{.name = "head", .data = {1, 2}, .positions = {10, 25}}}, "position of datum 2");
  expect({{.name = "flow", .data = {4, 0, 5}}}, "row of datum 2");
  expect({{.name = "flow", .data = {4, 5}}}, "had 3 rows");
  EXPECT_THAT(carry_over(table_of({success({0}, 1)}), fit_job({}), fit_job({heads})).notices,
              Contains(HasSubstr("recorded no observations")));
}

}  // namespace
}  // namespace hjmad
