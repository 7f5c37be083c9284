#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace hjmad::tabular {

/// An element of an XmlDocument, or none. Names are taken without their namespace's prefix.
class XmlElement {
 public:
  explicit XmlElement(const void* node = nullptr) : node_(node) {}

  explicit operator bool() const { return node_ != nullptr; }
  std::vector<XmlElement> children(std::string_view name) const;
  /// The first with that name.
  XmlElement child(std::string_view name) const;
  /// Empty if it is missing.
  std::string_view attribute(std::string_view name) const;
  std::string_view text() const;

 private:
  const void* node_;
};

class XmlDocument {
 public:
  /// Throws InputError.
  explicit XmlDocument(std::string text);
  ~XmlDocument();

  XmlElement root() const;

 private:
  struct Parsed;

  std::unique_ptr<Parsed> parsed_;
};

}  // namespace hjmad::tabular
