#include "hjmad/method/adaptive/serializer.h"

#include <stdexcept>

namespace hjmad::adaptive {

void Serializer::require(bool holds, const std::string& name) const {
  if (restores() && !holds) {
    throw std::runtime_error("the stored " + prefix_ + name + " does not fit the problem");
  }
}

void Serializer::operator()(const std::string& name, double& value) const {
  if (restores()) {
    value = from_->real(prefix_ + name);
  } else {
    to_->set_real(prefix_ + name, value);
  }
}

void Serializer::operator()(const std::string& name, Index& value) const {
  if (restores()) {
    value = from_->integer(prefix_ + name);
  } else {
    to_->set_integer(prefix_ + name, value);
  }
}

void Serializer::operator()(const std::string& name, Vector& value) const {
  if (restores()) {
    const std::vector<double>& stored = from_->array(prefix_ + name).values;
    require(value.size() == 0 || value.size() == std::ssize(stored), name);
    value = Eigen::Map<const Vector>(stored.data(), std::ssize(stored));
  } else {
    to_->set_reals(prefix_ + name, {value.data(), value.data() + value.size()});
  }
}

void Serializer::operator()(const std::string& name, Matrix& value) const {
  if (!restores()) {
    to_->arrays[prefix_ + name] = {
        {static_cast<std::size_t>(value.cols()), static_cast<std::size_t>(value.rows())},
        {value.data(), value.data() + value.size()}};
    return;
  }
  const auto& [shape, stored] = from_->array(prefix_ + name);
  if (shape.size() != 2 || shape[0] * shape[1] != stored.size()) {
    throw std::runtime_error("the stored " + prefix_ + name + " is not a matrix");
  }
  require(value.rows() == 0 || value.rows() == static_cast<Index>(shape[1]), name);
  value = Eigen::Map<const Matrix>(stored.data(), static_cast<Index>(shape[1]),
                                   static_cast<Index>(shape[0]));
}

}  // namespace hjmad::adaptive
