#include "workers/result/text_window.h"

#include <algorithm>

#include "hjmad/problem/text.h"

namespace hjmad::workers {

TextWindow::TextWindow(std::vector<Finder*> finders, std::size_t size)
    : finders_(std::move(finders)), size_(size) {
  for (Finder* finder : finders_) finder->reset();
}

void TextWindow::append(std::string_view bytes) {
  if (finders_.empty()) return;
  raw_ += bytes;
  if (raw_.size() < overlap) return;
  if (!begun_ && raw_.starts_with("\xEF\xBB\xBF")) raw_.erase(0, 3);
  begun_ = true;
  // Whole lines, so that no colour code or line end is cut in two.
  const std::size_t last = raw_.rfind('\n');
  decode(last == raw_.npos ? raw_.size() : last + 1);
  if (text_.size() < size_) return;
  const std::size_t limit = text_.size() - overlap;
  std::size_t end = text_.rfind('\n', limit);
  if (end == text_.npos) end = text_.find('\n', limit);
  scan(end < text_.size() - 1 ? end + 1 : limit);
}

void TextWindow::finish() {
  if (!begun_) raw_ = narrow_text(raw_);
  decode(raw_.size());
  if (text_.ends_with('\x1A')) text_.pop_back();  // The end-of-file mark of DOS.
  scan(text_.size());
}

void TextWindow::decode(std::size_t length) {
  const std::string plain = strip_escapes(std::string_view(raw_).substr(0, length));
  raw_.erase(0, length);
  std::string_view rest = plain;
  for (std::size_t at = rest.find('\r'); at != rest.npos; at = rest.find('\r')) {
    text_ += rest.substr(0, at);
    rest.remove_prefix(at + 1);
    if (!rest.starts_with('\n')) text_ += '\n';
  }
  text_ += rest;
}

void TextWindow::scan(std::size_t settled) {
  for (Finder* finder : finders_) finder->scan(text_, settled);
  text_.erase(0, settled);
}

}  // namespace hjmad::workers
