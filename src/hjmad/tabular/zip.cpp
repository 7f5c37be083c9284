// The offsets are those of PKWARE's APPNOTE.TXT, section 4.3.

#include "hjmad/tabular/zip.h"

#include <fmt/format.h>

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>

#include "hjmad/problem/errors.h"
#include "hjmad/problem/text.h"

namespace hjmad::tabular {
namespace {

constexpr std::uint64_t in_zip64_field = 0xFFFFFFFF;

[[noreturn]] void refuse_archive() {
  throw InputError(
      "the workbook or archive is damaged or cut short; copy it again, or save the sheet as CSV");
}

std::string inflated(std::string_view packed, std::size_t size) {
  std::string text(size, '\0');
  z_stream stream{};
  stream.next_in = reinterpret_cast<const Bytef*>(packed.data());
  stream.avail_in = static_cast<uInt>(packed.size());
  stream.next_out = reinterpret_cast<Bytef*>(text.data());
  stream.avail_out = static_cast<uInt>(size);
  if (inflateInit2(&stream, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const int status = inflate(&stream, Z_FINISH);
  inflateEnd(&stream);
  if (status != Z_STREAM_END) refuse_archive();
  return text;
}

}  // namespace

Zip::Zip(std::string_view bytes, std::size_t limit) : bytes_(bytes), limit_(limit) {
  const std::size_t end = bytes.rfind("PK\5\6");
  if (end == bytes.npos) refuse_archive();
  std::uint64_t at = number(end + 16, 4);
  if (at == in_zip64_field) at = number(number(end - 12, 8) + 48, 8);
  while (slice(at, 4) == "PK\1\2") at = read_entry(at);
}

std::uint64_t Zip::read_entry(std::uint64_t at) {
  Entry entry{number(at + 10, 2), number(at + 16, 4), number(at + 24, 4), number(at + 20, 4),
              number(at + 42, 4)};
  const std::uint64_t name_size = number(at + 28, 2);
  const std::uint64_t extras_end = at + 46 + name_size + number(at + 30, 2);
  for (std::uint64_t extra = at + 46 + name_size; extra + 4 <= extras_end;
       extra += 4 + number(extra + 2, 2)) {
    if (number(extra, 2) != 1) continue;
    std::uint64_t next = extra + 4;
    for (std::uint64_t* field : {&entry.size, &entry.packed_size, &entry.offset}) {
      if (*field != in_zip64_field) continue;
      *field = number(next, 8);
      next += 8;
    }
  }
  std::string name = to_lower(slice(at + 46, name_size));
  std::ranges::replace(name, '\\', '/');
  entries_[name] = entry;
  return extras_end + number(at + 32, 2);
}

bool Zip::has(std::string_view name) const { return entries_.contains(to_lower(name)); }

std::string Zip::unpack(std::string_view name) const {
  if (!has(name)) refuse_archive();
  const Entry& entry = entries_.at(to_lower(name));
  if (entry.size > limit_)
    throw InputError(fmt::format("too large when unpacked: the limit is {} MiB", limit_ >> 20U));
  const std::string_view packed =
      slice(entry.offset + 30 + number(entry.offset + 26, 2) + number(entry.offset + 28, 2),
            entry.packed_size);
  std::string text =
      entry.method == Z_DEFLATED ? inflated(packed, entry.size) : std::string(packed);
  if (crc32(0, reinterpret_cast<const Bytef*>(text.data()), static_cast<uInt>(text.size())) !=
      entry.checksum)
    refuse_archive();
  return text;
}

std::string_view Zip::slice(std::uint64_t begin, std::uint64_t size) const {
  if (begin > bytes_.size() || size > bytes_.size() - begin) refuse_archive();
  return bytes_.substr(begin, size);
}

std::uint64_t Zip::number(std::uint64_t begin, std::size_t size) const {
  const std::string_view bytes = slice(begin, size);
  std::uint64_t value = 0;
  while (size-- > 0) value = value << 8U | static_cast<unsigned char>(bytes[size]);
  return value;
}

}  // namespace hjmad::tabular
