// Boost's RapidXML parses in place. Its property tree would take several times the memory.

#include "hjmad/tabular/xml.h"

#include <boost/property_tree/detail/rapidxml.hpp>

#include <algorithm>

#include "hjmad/problem/errors.h"

namespace hjmad::tabular {
namespace {

namespace rapidxml = boost::property_tree::detail::rapidxml;
using XmlNode = rapidxml::xml_node<char>;

bool has_local_name(const rapidxml::xml_base<char>& item, std::string_view name) {
  const std::string_view whole(item.name(), item.name_size());
  return whole.substr(whole.find(':') + 1) == name;
}

const XmlNode* first_child(const void* node) {
  return node == nullptr ? nullptr : static_cast<const XmlNode*>(node)->first_node();
}

// The parser recurses on elements.
bool is_nested_too_deeply(std::string_view text) {
  constexpr int deepest = 200;
  int depth = 0;
  for (std::size_t at = text.find('<'); at < text.size() - 1; at = text.find('<', at + 1)) {
    const std::size_t end = text.find_first_of("<>", at + 1);
    const bool empty = end != text.npos && text[end] == '>' && text[end - 1] == '/';
    if (text[at + 1] == '/') {
      depth = std::max(depth - 1, 0);
    } else if (text[at + 1] != '?' && text[at + 1] != '!' && !empty && ++depth > deepest) {
      return true;
    }
  }
  return false;
}

}  // namespace

std::vector<XmlElement> XmlElement::children(std::string_view name) const {
  std::vector<XmlElement> found;
  for (const XmlNode* one = first_child(node_); one != nullptr; one = one->next_sibling()) {
    if (has_local_name(*one, name)) found.emplace_back(one);
  }
  return found;
}

XmlElement XmlElement::child(std::string_view name) const {
  const XmlNode* one = first_child(node_);
  while (one != nullptr && !has_local_name(*one, name)) one = one->next_sibling();
  return XmlElement(one);
}

std::string_view XmlElement::attribute(std::string_view name) const {
  if (node_ == nullptr) return {};
  for (const auto* one = static_cast<const XmlNode*>(node_)->first_attribute(); one != nullptr;
       one = one->next_attribute()) {
    if (has_local_name(*one, name)) return {one->value(), one->value_size()};
  }
  return {};
}

std::string_view XmlElement::text() const {
  if (node_ == nullptr) return {};
  const auto* node = static_cast<const XmlNode*>(node_);
  return {node->value(), node->value_size()};
}

struct XmlDocument::Parsed {
  std::string text;
  rapidxml::xml_document<char> document;
};

XmlDocument::XmlDocument(std::string text) : parsed_(std::make_unique<Parsed>()) {
  parsed_->text = std::move(text);
  if (is_nested_too_deeply(parsed_->text)) throw InputError("its XML is nested too deeply");
  try {
    parsed_->document.parse<rapidxml::parse_no_data_nodes>(parsed_->text.data());
  } catch (const rapidxml::parse_error& error) {
    throw InputError(std::string("its XML is damaged: ") + error.what());
  }
}

XmlDocument::~XmlDocument() = default;

XmlElement XmlDocument::root() const { return XmlElement(parsed_->document.first_node()); }

}  // namespace hjmad::tabular
