#include "hjmad/method/method.h"

#include "hjmad/method/adaptive/portfolio.h"
#include "hjmad/method/paper.h"

namespace hjmad {

std::unique_ptr<Method> make_method(const Space& space, const Goal& goal,
                                    const MethodOptions& options, std::size_t workers) {
  options.validate();
  if (options.name == MethodName::paper) return make_paper_method(space, options, workers);
  return make_adaptive_method(space, goal, options, workers);
}

}  // namespace hjmad
