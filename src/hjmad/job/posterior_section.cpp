// The [posterior] table.

#include "hjmad/job/formulas.h"
#include "hjmad/job/sections.h"
#include "hjmad/method/posterior.h"
#include "hjmad/problem/errors.h"

namespace hjmad::sections {

void read_posterior(const Table& root, Job& job) {
  if (!root.has("posterior")) return;
  const Table table = root.table("posterior");
  for (const std::string& key : table.keys())
    table.refuse(key, "[posterior] takes no keys; the budget and converged belong in [stop]");
  std::set<std::size_t> named;
  for (std::size_t q = 0; q < job.objective.observations.size(); ++q) {
    const std::optional<Expression>& prior = job.objective.observations[q].expression;
    if (prior && job.goal.fit.quantities[q].limit == Limit::none)
      named.insert(prior->uses().begin(), prior->uses().end());
  }
  named = with_sources(std::move(named), job.space.parameters());
  root.at("posterior", [&] {
    require_posterior(job.space, job.goal, job.method, {named.begin(), named.end()});
  });
  if (job.stop.target)
    root.table("stop").refuse("target", "it would stop the run before its [posterior]; remove one");
  job.method.posterior = true;
  job.stop.converged = job.stop.converged.value_or(Convergence::local);
}

}  // namespace hjmad::sections
