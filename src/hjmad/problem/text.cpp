#include "hjmad/problem/text.h"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <utility>

#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

using namespace std::string_view_literals;

const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  // Without a mark, the zero halves of the first two characters give it away.
  if (bytes.size() < 4) return nullptr;
  if (bytes[0] != 0 && bytes[1] == 0 && bytes[2] != 0 && bytes[3] == 0) return "UTF-16LE";
  if (bytes[0] == 0 && bytes[1] != 0 && bytes[2] == 0 && bytes[3] != 0) return "UTF-16BE";
  return nullptr;
}

std::string convert_text(std::string input, const char* encoding, const char* wanted) {
  std::string output(input.size() * 4, '\0');
  char* from = input.data();
  char* to = output.data();
  std::size_t from_left = input.size();
  std::size_t to_left = output.size();
  iconv_t converter = iconv_open(wanted, encoding);
  if (reinterpret_cast<std::ptrdiff_t>(converter) != -1) {
    iconv(converter, &from, &from_left, &to, &to_left);
    iconv_close(converter);
  }
  if (from_left != 0) {
    throw InputError(
        fmt::format("the text begins as {} but breaks off at byte {}; save it as UTF-8", encoding,
                    input.size() - from_left));
  }
  output.resize(output.size() - to_left);
  return output;
}

// The length of the UTF-8 character at the front, or 0 if there is none (RFC 3629, section 4).
std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  const unsigned lead = byte(0);
  if (lead < 0x80) return 1;
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  const unsigned least = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  const unsigned most = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  if (byte(1) < least || byte(1) > most) return 0;
  for (std::size_t i = 2; i < length; ++i) {
    if ((byte(i) & 0xC0U) != 0x80) return 0;
  }
  return length;
}

// The length of the escape sequence at the front (ECMA-48).
std::size_t escape_length(std::string_view text) {
  if (text.starts_with("\x1B]")) {
    const std::size_t end = std::min(text.find_first_of("\a\x1B\n", 2), text.size());
    return end + (text.substr(end).starts_with('\a') ? 1 : 0);
  }
  const bool control = text.starts_with("\x1B[");
  const char last_inner = control ? '?' : '/';
  std::size_t end = control ? 2 : 1;
  while (end < text.size() && text[end] >= ' ' && text[end] <= last_inner) ++end;
  return end < text.size() && text[end] > last_inner ? end + 1 : end;
}

}  // namespace

std::string read_bytes(const std::filesystem::path& file, std::size_t limit) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(file.c_str(), "rbe"),
                                                               &std::fclose);
  std::string bytes;
  std::array<char, 65536> block;
  while (stream && bytes.size() <= limit) {
    const std::size_t count = std::fread(block.data(), 1, block.size(), stream.get());
    if (count == 0) break;
    bytes.append(block.data(), count);
  }
  if (!stream || std::ferror(stream.get()) != 0) {
    throw InputError(fmt::format("cannot read {}: {}", file.string(), std::strerror(errno)));
  }
  if (bytes.size() > limit) {
    throw InputError(fmt::format("{} is too large: the limit is {:g} MiB", file.string(),
                                 static_cast<double>(limit) / (1U << 20U)));
  }
  return bytes;
}

bool is_wide_text(std::string_view bytes) { return wide_encoding(bytes) != nullptr; }

std::string encode_like(std::string_view model, std::string text) {
  const char* encoding = wide_encoding(model);
  if (encoding == nullptr) return text;
  const std::string mark = convert_text("\xEF\xBB\xBF", "UTF-8", encoding);
  return (model.starts_with(mark) ? mark : "") + convert_text(std::move(text), "UTF-8", encoding);
}

std::string narrow_text(std::string_view bytes) {
  std::string text(bytes);
  if (const char* encoding = wide_encoding(bytes)) text = convert_text(text, encoding, "UTF-8");
  std::size_t marks = 0;
  while (std::string_view(text).substr(marks).starts_with("\xEF\xBB\xBF")) marks += 3;
  return text.erase(0, marks);
}

std::string decode_text(std::string_view bytes, std::string_view name) {
  std::string text;
  try {
    text = narrow_text(bytes);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", name, error.what()));
  }
  for (std::string_view rest = text; !rest.empty();) {
    const std::size_t length = character_length(rest);
    if (length == 0 || rest[0] == 0) {
      const auto line = 1 + std::count(std::as_const(text).data(), rest.data(), '\n');
      throw InputError(fmt::format(
          "{}:{}: the byte 0x{:02X} is not text in the UTF-8 encoding; save the file as UTF-8",
          name, line, static_cast<unsigned char>(rest[0])));
    }
    rest.remove_prefix(length);
  }
  return text;
}

std::string strip_escapes(std::string_view text) {
  std::string plain;
  for (std::size_t at = text.find('\x1B'); at != text.npos; at = text.find('\x1B')) {
    plain += text.substr(0, at);
    text.remove_prefix(at + escape_length(text.substr(at)));
  }
  return plain += text;
}

std::string safe_text(std::string_view bytes) {
  const std::string plain = strip_escapes(bytes);
  std::string text;
  for (std::string_view rest = plain; !rest.empty();) {
    const std::size_t length = character_length(rest);
    const auto lead = static_cast<unsigned char>(rest[0]);
    if (lead == '\r') {
      if (!rest.starts_with("\r\n")) text += '\n';
    } else if (length == 0 || lead == 0x7F || (lead < ' ' && lead != '\n' && lead != '\t')) {
      text += "\uFFFD";
    } else {
      text += rest.substr(0, length);
    }
    rest.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text;
}

std::string excerpt(std::string_view bytes, std::size_t length) {
  const bool cut = bytes.size() > length;
  while (cut && length > 0 && (static_cast<unsigned char>(bytes[length]) & 0xC0U) == 0x80) --length;
  std::string text = safe_text(bytes.substr(0, length));
  std::ranges::replace(text, '\n', ' ');
  return cut ? text + "..." : text;
}

std::string quote_for_shell(std::string_view text) {
  constexpr std::string_view plain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/._-+:,@";
  if (!text.empty() && text.find_first_not_of(plain) == text.npos) return std::string(text);
  std::string quoted = "'";
  for (const char c : text) quoted += c == '\'' ? R"('\'')" : std::string(1, c);
  return quoted + '\'';
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n\f\v";
  text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
  return text.substr(0, text.find_last_not_of(blanks) + 1);
}

std::string to_lower(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

}  // namespace hjmad
