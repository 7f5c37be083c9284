#include "hjmad/problem/text.h"

#include <gmock/gmock.h>

#include <random>

#include "hjmad/problem/errors.h"

namespace hjmad {
namespace {

using namespace std::string_view_literals;

TEST(Text, DecodesWhatEditorsSave) {
  EXPECT_EQ(decode_text("\xEF\xBB\xBFxé", "f"), "xé");
  EXPECT_EQ(decode_text("\xFF\xFEx\0\xE9\0"sv, "f"), "xé");
  EXPECT_EQ(decode_text("\xFE\xFF\0x\0\xE9"sv, "f"), "xé");
  EXPECT_EQ(decode_text("x\0\xE9\0"sv, "f"), "xé");
}

TEST(Text, NamesTheLineOfALegacyEncoding) {
  EXPECT_THAT([] { decode_text("a\nb\xE9\n", "job.toml"); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("job.toml:2: the byte 0xE9")));
}

TEST(Text, AnyBytesBecomeSafeToShow) {
  EXPECT_EQ(safe_text("\x1B[31mred\x1B[0m\r\n\xFF"), "red\n\uFFFD");
  std::mt19937_64 random(3);
  for (int i = 0; i < 2000; ++i) {
    std::string bytes;
    while (bytes.size() < 30) bytes += static_cast<char>(random());
    const std::string text = "ok" + safe_text(bytes);
    ASSERT_EQ(decode_text(text, "f"), text);
    ASSERT_EQ(text.find_first_of("\x1B\r\a"), text.npos);
  }
}

TEST(Text, AnExcerptDoesNotCutACharacter) { EXPECT_EQ(excerpt("aé\nb", 2), "a..."); }

}  // namespace
}  // namespace hjmad
