#include "workers/process/frame.h"

#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <system_error>

namespace hjmad::workers {
namespace {

constexpr std::uint32_t longest_frame = 64U << 20U;

struct alignas(cmsghdr) Ancillary {
  std::array<char, CMSG_SPACE(3 * sizeof(int))> bytes{};
};

bool receive_exactly(int socket, void* into, std::size_t size, std::vector<Descriptor>* passed) {
  for (std::size_t done = 0; done < size;) {
    Ancillary ancillary;
    iovec part{static_cast<char*>(into) + done, size - done};
    msghdr message{};
    message.msg_iov = &part;
    message.msg_iovlen = 1;
    message.msg_control = ancillary.bytes.data();
    message.msg_controllen = passed != nullptr ? ancillary.bytes.size() : 0;
    const ssize_t count = recvmsg(socket, &message, MSG_CMSG_CLOEXEC);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) return false;
    done += static_cast<std::size_t>(count);
    const cmsghdr* header = CMSG_FIRSTHDR(&message);
    if (header == nullptr) continue;
    for (std::size_t at = 0; CMSG_LEN(at) < header->cmsg_len; at += sizeof(int)) {
      int number = -1;
      std::memcpy(&number, CMSG_DATA(header) + at, sizeof number);
      passed->emplace_back(number);
    }
  }
  return true;
}

}  // namespace

std::pair<Descriptor, Descriptor> make_socket_pair() {
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot make a socket pair");
  }
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

bool send_frame(int socket, const Frame& frame, std::span<const int> descriptors) {
  std::string bytes(sizeof(std::uint32_t), '\0');
  for (const std::string& field : frame) bytes.append(field, 0, field.find('\0')).push_back('\0');
  const auto length = static_cast<std::uint32_t>(bytes.size() - sizeof(std::uint32_t));
  std::memcpy(bytes.data(), &length, sizeof length);

  for (std::size_t done = 0; done < bytes.size();) {
    Ancillary ancillary;
    iovec part{bytes.data() + done, bytes.size() - done};
    msghdr message{};
    message.msg_iov = &part;
    message.msg_iovlen = 1;
    if (done == 0 && !descriptors.empty()) {
      message.msg_control = ancillary.bytes.data();
      message.msg_controllen = CMSG_SPACE(descriptors.size_bytes());
      cmsghdr* header = CMSG_FIRSTHDR(&message);
      header->cmsg_level = SOL_SOCKET;
      header->cmsg_type = SCM_RIGHTS;
      header->cmsg_len = CMSG_LEN(descriptors.size_bytes());
      std::memcpy(CMSG_DATA(header), descriptors.data(), descriptors.size_bytes());
    }
    const ssize_t count = sendmsg(socket, &message, MSG_NOSIGNAL);
    if (count < 0 && errno != EINTR) return false;
    if (count > 0) done += static_cast<std::size_t>(count);
  }
  return true;
}

std::optional<Frame> receive_frame(int socket, std::vector<Descriptor>* descriptors) {
  std::uint32_t length = 0;
  if (!receive_exactly(socket, &length, sizeof length, descriptors)) return std::nullopt;
  if (length == 0 || length > longest_frame) return std::nullopt;
  std::string bytes(length, '\0');
  if (!receive_exactly(socket, bytes.data(), length, nullptr)) return std::nullopt;
  Frame frame;
  for (std::size_t at = 0; at < length; at += frame.back().size() + 1) {
    frame.emplace_back(bytes.c_str() + at);
  }
  return frame;
}

}  // namespace hjmad::workers
