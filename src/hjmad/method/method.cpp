#include "hjmad/method/method.h"

#include "hjmad/method/paper.h"

namespace hjmad {

std::unique_ptr<Method> make_method(const Space& space, const Goal& /*goal*/,
                                    const MethodOptions& options, std::size_t workers) {
  options.validate();
  return make_paper_method(space, options, workers);
}

}  // namespace hjmad
