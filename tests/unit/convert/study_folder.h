#pragma once

#include <gmock/gmock.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string>

#include "hjmad/convert/convert.h"
#include "hjmad/problem/errors.h"

namespace hjmad::convert {

/// A test with a folder of its own to write a study in.
class StudyFolder : public testing::Test {
 protected:
  StudyFolder() { std::filesystem::create_directories(folder); }
  ~StudyFolder() override { std::filesystem::remove_all(folder); }

  void write(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories((folder / name).parent_path());
    std::ofstream(folder / name) << text;
  }

  std::string read(const std::string& name) const { return read_study_text(folder / name); }

  /// Writes job.toml for the study in the file `name`.
  Job convert(const std::string& name) {
    study = read_study(folder / name, folder / "job.toml", program);
    return write_job(study);
  }

  /// What the last study's notices say of that name.
  std::string notice_on(const std::string& name) const {
    std::string text;
    for (const Remark& notice : study.notices) text += notice.name == name ? notice.text : "";
    return text;
  }

  /// The message of the InputError that `action` throws.
  template <class Action>
  static std::string refusal_of(const Action& action) {
    try {
      action();
    } catch (const InputError& error) {
      return error.what();
    }
    return "no refusal";
  }

  const std::filesystem::path folder = std::filesystem::canonical(testing::TempDir()) /
                                       ("hjmad-convert-" + std::to_string(getpid()));
  std::string program;
  Study study;
};

}  // namespace hjmad::convert
