// The structures and their fields are those of the HDF5 File Format Specification, version 3.0.

#include "hjmad/store/matrix_header.h"

#include <bit>
#include <cassert>
#include <vector>

namespace hjmad {
namespace {

constexpr std::uint64_t undefined_address = ~std::uint64_t{0};
constexpr std::uint64_t superblock_bytes = 96;

/// An unsigned field of so many bytes, little-endian.
template <int Bytes>
std::string u(std::uint64_t value) {
  std::string bytes;
  for (int i = 0; i < Bytes; ++i, value >>= 8) bytes += static_cast<char>(value & 0xFF);
  return bytes;
}

enum class HeaderMessage : std::uint8_t {
  dataspace = 1,
  link_info = 2,
  datatype = 3,
  fill_value = 5,
  link = 6,
  layout = 8,
  group_info = 10,
};

std::string header_message(HeaderMessage type, std::string data) {
  data.resize((data.size() + 7) / 8 * 8);
  return u<2>(static_cast<std::uint64_t>(type)) + u<2>(data.size()) + u<4>(0) + data;
}

std::string object_header(std::uint64_t links, const std::vector<std::string>& messages) {
  std::string all;
  for (const std::string& message : messages) all += message;
  // Version, messages, links to the object, size, padding.
  return u<2>(1) + u<2>(messages.size()) + u<4>(links) + u<4>(all.size()) + u<4>(0) + all;
}

std::string ieee_double() {
  const std::uint64_t big_endian = std::endian::native == std::endian::big ? 1 : 0;
  // Version 1 of class 1; an implied leading bit, and the byte order; the sign's place; the size.
  return u<1>(0x11) + u<1>(0x20 | big_endian) + u<2>(63) + u<4>(sizeof(double)) +
         // Place and width of the whole, the exponent and the mantissa; the exponent's bias.
         u<2>(0) + u<2>(64) + u<1>(52) + u<1>(11) + u<1>(0) + u<1>(52) + u<4>(1023);
}

std::string dataset_header(std::uint64_t rows, std::uint64_t columns) {
  return object_header(
      2, {
             // Version, rank, no maximum sizes.
             header_message(HeaderMessage::dataspace,
                            u<1>(1) + u<1>(2) + u<6>(0) + u<8>(rows) + u<8>(columns)),
             header_message(HeaderMessage::datatype, ieee_double()),
             // Version, allocated early, never filled, no value.
             header_message(HeaderMessage::fill_value, u<1>(2) + u<1>(1) + u<1>(1) + u<1>(0)),
             // Version, contiguous, address, size.
             header_message(HeaderMessage::layout, u<1>(3) + u<1>(1) + u<8>(matrix_header_bytes) +
                                                       u<8>(rows * columns * sizeof(double))),
         });
}

std::string hard_link(std::string_view name, std::uint64_t address) {
  // Version, no flags.
  return header_message(HeaderMessage::link,
                        u<1>(1) + u<1>(0) + u<1>(name.size()) + std::string(name) + u<8>(address));
}

std::string group_header(std::string_view name, std::string_view alias, std::uint64_t address) {
  return object_header(
      1, {
             // No heap and no tree: the links are messages of this header.
             header_message(HeaderMessage::link_info,
                            u<2>(0) + u<8>(undefined_address) + u<8>(undefined_address)),
             header_message(HeaderMessage::group_info, u<2>(0)),
             hard_link(name, address),
             hard_link(alias, address),
         });
}

std::string superblock(std::uint64_t root_address, std::uint64_t file_bytes) {
  // All versions 0; sizes of addresses and lengths; default node sizes; no flags.
  return "\x89HDF\r\n\x1A\n" + u<5>(0) + u<1>(8) + u<2>(8) + u<2>(4) + u<2>(16) + u<4>(0) +
         // Addresses of the base, the free space, the end and the driver's block.
         u<8>(0) + u<8>(undefined_address) + u<8>(file_bytes) + u<8>(undefined_address) +
         // The root group's entry, with nothing cached.
         u<8>(0) + u<8>(root_address) + u<24>(0);
}

}  // namespace

std::string matrix_header(std::string_view name, std::string_view alias, std::uint64_t rows,
                          std::uint64_t columns) {
  const std::string dataset = dataset_header(rows, columns);
  std::string header = superblock(superblock_bytes + dataset.size(),
                                  matrix_header_bytes + rows * columns * sizeof(double));
  assert(header.size() == superblock_bytes);
  header += dataset + group_header(name, alias, superblock_bytes);
  assert(header.size() <= matrix_header_bytes);
  header.resize(matrix_header_bytes);
  return header;
}

std::string alias_in(std::string_view header, std::string_view prefix, std::size_t length) {
  const std::size_t start = header.find(u<1>(length) + std::string(prefix));
  return start == header.npos ? "" : std::string(header.substr(start + 1, length));
}

}  // namespace hjmad
