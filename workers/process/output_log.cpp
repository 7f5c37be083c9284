#include "workers/process/output_log.h"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>

#include "hjmad/problem/text.h"

namespace hjmad::workers {
namespace {

constexpr std::size_t logged_head = 4U << 20U;
constexpr std::size_t logged_tail = 64U << 10U;

}  // namespace

void OutputLog::append(std::string_view bytes) {
  if (listener) listener(bytes);
  if (size_ < logged_head) unwritten_ += bytes.substr(0, logged_head - size_);
  size_ += bytes.size();
  tail_ += bytes;
  if (tail_.size() > 4 * logged_tail) tail_.erase(0, tail_.size() - logged_tail);
}

void OutputLog::flush() {
  // A log that cannot be written is no reason to lose an evaluation.
  if (!unwritten_.empty()) std::ofstream(file_, std::ios::app | std::ios::binary) << unwritten_;
  unwritten_.clear();
}

void OutputLog::save() {
  if (size_ > logged_head) {
    const std::uint64_t rest = size_ - logged_head;
    const std::size_t kept = std::min<std::uint64_t>(rest, tail_.size());
    if (kept < rest) unwritten_ += fmt::format("\n[hjmad left out {} bytes]\n", rest - kept);
    unwritten_.append(tail_, tail_.size() - kept);
  }
  flush();
}

std::string OutputLog::last_lines(std::size_t lines, std::size_t bytes,
                                  std::string_view indent) const {
  std::string_view raw = tail_;
  raw = raw.substr(0, raw.find_last_not_of(" \t\r\n") + 1);
  const std::string text = safe_text(raw.substr(raw.size() - std::min(raw.size(), bytes)));
  std::string shown;
  for (std::string_view rest = text; !rest.empty() && lines > 0; --lines) {
    const std::size_t start = rest.rfind('\n') + 1;
    shown.insert(0, fmt::format("\n{}{}", indent, rest.substr(start)));
    rest = rest.substr(0, std::max<std::size_t>(start, 1) - 1);
  }
  return shown;
}

}  // namespace hjmad::workers
