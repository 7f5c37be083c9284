#pragma once

// Thin, checked wrappers on HDF5's C calls. Failures throw StoreError with HDF5's own cause.
// All data is checksummed, so that damage is an error and never a wrong number.

#include <hdf5.h>

#include <cstdint>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

namespace hjmad::h5 {

using Shape = std::vector<std::size_t>;

/// Owns an identifier of any kind.
class Handle {
 public:
  explicit Handle(hid_t id);
  Handle(Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  Handle& operator=(Handle&&) = delete;
  ~Handle();

  operator hid_t() const { return id_; }
  /// Unlike the destructor, reports a failure to write what was cached.
  void close();

 private:
  hid_t id_;
};

template <typename T>
hid_t type_of();
template <>
hid_t type_of<double>();
template <>
hid_t type_of<std::int64_t>();
template <>
hid_t type_of<std::int32_t>();

Handle string_type(std::size_t width);
/// The names stand for 0, 1, 2 and so on, as std::int8_t.
Handle enum_type(const std::vector<std::string>& names);

class Dataset {
 public:
  explicit Dataset(Handle handle) : handle_(std::move(handle)) {}

  Shape shape() const;
  Handle type() const { return Handle(H5Dget_type(handle_)); }
  hid_t id() const { return handle_; }

  /// Transfers `count` rows from `first` on. A scalar has one row.
  void write_rows(std::size_t first, std::size_t count, hid_t type, const void* data) const;
  void read_rows(std::size_t first, std::size_t count, hid_t type, void* data) const;

  /// The same for strings of fixed width.
  void write_strings(std::size_t first, const std::vector<std::string>& strings) const;
  std::vector<std::string> read_strings(std::size_t first, std::size_t count) const;

 private:
  std::pair<Handle, Handle> select(std::size_t first, std::size_t count) const;

  Handle handle_;
};

class File {
 public:
  static File create(const std::filesystem::path& path);
  static File open(const std::filesystem::path& path);
  void close() { handle_.close(); }

  /// Makes the groups on the way, too.
  Dataset add(const std::string& name, hid_t type, const Shape& shape) const;
  /// From that column on, shows the first rows of the doubles in the dataset `shown` of `source`, a
  /// file beside this.
  void add_view(const std::string& name, const std::string& source, const std::string& shown,
                const Shape& shape, std::size_t first_column) const;
  Dataset dataset(const std::string& name) const;
  /// Its group must exist.
  bool has(const std::string& name) const;
  /// The datasets below a group, by their paths from it.
  std::vector<std::string> list(const std::string& group) const;

  template <typename T>
  void write(const std::string& name, const Shape& shape, const std::vector<T>& values) const {
    add(name, type_of<T>(), shape)
        .write_rows(0, shape.empty() ? 1 : shape[0], type_of<T>(), values.data());
  }

  template <typename T>
  std::vector<T> read(const std::string& name) const {
    const Dataset source = dataset(name);
    const Shape shape = source.shape();
    std::size_t size = 1;
    for (const std::size_t extent : shape) size *= extent;
    std::vector<T> values(size);
    source.read_rows(0, shape.empty() ? 1 : shape[0], type_of<T>(), values.data());
    return values;
  }

  void write_text(const std::string& name, const std::string& text) const;
  std::string read_text(const std::string& name) const;
  void write_texts(const std::string& name, const std::vector<std::string>& texts) const;
  std::vector<std::string> read_texts(const std::string& name) const;

  hid_t id() const { return handle_; }

 private:
  explicit File(Handle handle) : handle_(std::move(handle)) {}

  Handle handle_;
};

void write_attribute(hid_t object, const char* name, std::int64_t value);
std::int64_t read_attribute(hid_t object, const char* name);

}  // namespace hjmad::h5
