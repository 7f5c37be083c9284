#include "hjmad/coordinator/workers.h"

#include <chrono>

#include "hjmad/problem/errors.h"

namespace hjmad {

double Workers::clock() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void throw_fault(const Reply& reply) {
  if (reply.fault == Reply::Fault::objective) throw ObjectiveError(reply.message);
  if (reply.fault == Reply::Fault::other) throw std::runtime_error(reply.message);
}

}  // namespace hjmad
