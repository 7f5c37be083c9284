#include <gtest/gtest.h>

#include "hjmad/transport/session.h"

int main(int argc, char** argv) {
  const hjmad::Session session;
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
