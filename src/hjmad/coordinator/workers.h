#pragma once

#include <optional>
#include <string>

#include "hjmad/transport/messages.h"

namespace hjmad {

/// All that the coordinator knows of its workers, and its clock. Workers are counted from 0 here.
class Workers {
 public:
  struct Loss {
    std::string host{};
    std::string cause{};
    bool at_work = false;  ///< It had begun its last work, which may thus be to blame.
  };

  struct Answer {
    int worker;
    Reply reply;
    std::optional<Loss> loss{};  ///< In place of a reply, even if idle. It never answers again.
  };

  virtual ~Workers() = default;

  virtual int size() const = 0;
  /// What Sample::worker says for that worker.
  virtual int label(int worker) const { return worker + 1; }
  /// Whether an answer has reported its loss.
  virtual bool lost(int /*worker*/) const { return false; }

  /// Gives work to an idle worker, which answers once.
  virtual void send(int worker, const Work& work) = 0;
  /// Waits up to `timeout` seconds for an answer.
  virtual std::optional<Answer> receive(double timeout) = 0;

  /// Seconds since some fixed instant.
  static double clock();
  virtual double now() const { return clock(); }
};

/// Throws the ObjectiveError or std::runtime_error that the reply reports, if any.
void throw_fault(const Reply& reply);

}  // namespace hjmad
