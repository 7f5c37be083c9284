#include "drivers/cli/signals.h"

#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>

#include "drivers/cli/console.h"
#include "hjmad/launch/allocation.h"

namespace hjmad::cli {
namespace {

constexpr unsigned grace_seconds = 8;

std::atomic<int> interrupts = 0;
std::atomic<bool> got_termination = false;
std::atomic<int> warnings = 0;
std::atomic<bool> alarm_is_set = false;
std::atomic<int> status_at_alarm = exit_status::resumable;

void note_signal(int number) {
  if (number == SIGALRM) ::_exit(status_at_alarm);
  if (number == SIGINT) ++interrupts;
  if (std::ranges::count(warning_signals, number) > 0) ++warnings;
  if (number == SIGTERM || number == SIGHUP) got_termination = true;
  if (signalled_request() == StopRequest::abandon && !alarm_is_set.exchange(true))
    ::alarm(grace_seconds);
}

void install(int number) {
  struct sigaction action {};
  action.sa_handler = note_signal;
  action.sa_flags = SA_RESTART;
  ::sigaction(number, &action, nullptr);
}

void mask_requests(int how) {
  sigset_t requests;
  sigemptyset(&requests);
  sigaddset(&requests, SIGINT);
  for (const int number : warning_signals) sigaddset(&requests, number);
  ::pthread_sigmask(how, &requests, nullptr);
}

}  // namespace

void catch_signals() {
  for (const int number : {SIGALRM, SIGINT, SIGTERM}) install(number);
  for (const int number : warning_signals) install(number);
  mask_requests(SIG_UNBLOCK);  // A rank inherits its launcher's mask.
  if (std::signal(SIGHUP, SIG_IGN) != SIG_IGN) install(SIGHUP);  // nohup has its way.
  std::signal(SIGPIPE, SIG_IGN);
}

StopRequest signalled_request() {
  if (got_termination || interrupts > 1) return StopRequest::abandon;
  if (interrupts == 1) return StopRequest::interrupt;
  return warnings > 0 ? StopRequest::time_limit : StopRequest::none;
}

bool terminated() { return got_termination; }

int request_count() { return interrupts + warnings; }

void shield_from_requests() { mask_requests(SIG_BLOCK); }

void exit_within(unsigned seconds, int status) {
  status_at_alarm = status;
  if (!alarm_is_set) ::alarm(seconds);
}

void cancel_exit() {
  status_at_alarm = exit_status::resumable;
  if (!alarm_is_set) ::alarm(0);
}

}  // namespace hjmad::cli
