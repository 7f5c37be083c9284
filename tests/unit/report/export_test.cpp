#include "hjmad/report/export.h"

#include <sstream>

#include "runs.h"

namespace hjmad {
namespace {

std::string exported(const SampleTable& samples) {
  std::ostringstream out;
  export_csv(samples, job_of(beam_job), out);
  return out.str();
}

TEST(Export, KeepsTextFromBecomingAFormula) {
  EXPECT_EQ(exported(table_of({success({0.5, -3, 1}, -1e-300, {2}), success({1, 0, 7}, 0, {0}),
                               failure({1, 0, 2}, "@SUM(A1)\nstderr", Status::timeout)})),
            "id,width,ribs,métal,value,status,stress,iteration,worker,started,seconds,message\n"
            "0,0.5,-3,'=1+1,-1e-300,ok,2,0,0,0.000000,0.000000,\n"
            "1,1,0,-1,0,ok,0,0,0,0.000000,0.000000,\n"
            "2,1,0,\"a,\"\"b\"\"\",,timeout,,0,0,0.000000,0.000000,'@SUM(A1)\n");
}

}  // namespace
}  // namespace hjmad
