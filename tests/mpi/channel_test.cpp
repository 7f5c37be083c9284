#include "hjmad/transport/channel.h"

#include <gtest/gtest.h>

namespace hjmad {
namespace {

TEST(Channel, CarriesLargeMessagesInOrderAroundARing) {
  Channel channel(MPI_COMM_WORLD);
  const int rank = channel.communicator().rank();
  const int size = channel.communicator().size();
  for (std::int64_t id = 0; id < 3; ++id) {
    channel.send((rank + 1) % size, Work{{{id, Point(100'000, rank)}}});
  }
  for (std::int64_t id = 0; id < 3; ++id) {
    const auto [source, message] = channel.await(0);
    EXPECT_EQ(source, (rank + size - 1) % size);
    EXPECT_EQ(std::get<Work>(message).tasks.at(0).id, id);
    EXPECT_EQ(std::get<Work>(message).tasks.at(0).x, Point(100'000, source));
  }
}

TEST(Channel, LeavesTheCallersMessagesAlone) {
  Channel channel(MPI_COMM_WORLD);
  const int rank = channel.communicator().rank();
  int sent = 42;
  int received = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Isend(&sent, 1, MPI_INT, rank, 0, MPI_COMM_WORLD, &request);
  EXPECT_FALSE(channel.receive(0.01, 0));
  MPI_Recv(&received, 1, MPI_INT, rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Wait(&request, MPI_STATUS_IGNORE);
  EXPECT_EQ(received, sent);
}

}  // namespace
}  // namespace hjmad
