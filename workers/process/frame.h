#pragma once

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "workers/process/descriptor.h"

namespace hjmad::workers {

/// A message between processes of one host. On the socket, it is a native 32-bit length, then each
/// field followed by a NUL.
using Frame = std::vector<std::string>;

std::pair<Descriptor, Descriptor> make_socket_pair();

/// Also passes up to three descriptors. False if the other side is gone.
bool send_frame(int socket, const Frame& frame, std::span<const int> descriptors = {});

/// Waits for a frame. Empty if the other side is gone.
std::optional<Frame> receive_frame(int socket, std::vector<Descriptor>* descriptors = nullptr);

}  // namespace hjmad::workers
