#pragma once

#include <stdexcept>
#include <string>
#include <utility>

namespace hjmad {

/// The user's input is wrong. The message names the cause and the cure. Exit status 2.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The objective cannot be evaluated at any point. Exit status 3.
class ObjectiveError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A setting breaks a rule. The job reader adds the file and the line of `key`.
class SettingError : public InputError {
 public:
  SettingError(std::string key, const std::string& message)
      : InputError(message), key_(std::move(key)) {}

  const std::string& key() const { return key_; }

 private:
  std::string key_;
};

}  // namespace hjmad
