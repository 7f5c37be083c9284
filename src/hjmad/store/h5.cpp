#include "hjmad/store/h5.h"

#include <algorithm>
#include <cstring>
#include <limits>

#include "hjmad/store/files.h"

namespace hjmad::h5 {
namespace {

constexpr std::size_t chunk_bytes = std::size_t{256} * 1024;

/// The innermost message on HDF5's error stack, or the system's own words if it quotes them.
std::string last_error() {
  std::string cause = "HDF5 failed";
  const auto innermost = [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
    if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
    return 0;
  };
  H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, innermost, &cause);
  const std::string quote = "error message = '";
  const std::size_t start = cause.find(quote);
  if (start == std::string::npos) return cause;
  cause.erase(0, start + quote.size());
  return cause.substr(0, cause.find('\''));
}

template <typename T>
T checked(T result) {
  if (result < 0) throw StoreError(last_error());
  return result;
}

Handle file_access() {
  // HDF5's exit handler crashes on a file that could not be closed, as on a full disk.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  // The 1.10 format checksums all its metadata.
  checked(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110));
  // Locking fails on many NFS and Lustre mounts. RunLock does that job.
  checked(H5Pset_file_locking(access, false, true));
  return access;
}

Handle space_of(const Shape& shape) {
  if (shape.empty()) return Handle(H5Screate(H5S_SCALAR));
  const std::vector<hsize_t> extents(shape.begin(), shape.end());
  return Handle(H5Screate_simple(static_cast<int>(extents.size()), extents.data(), nullptr));
}

Handle layout_for(hid_t type, const Shape& shape) {
  Handle layout(H5Pcreate(H5P_DATASET_CREATE));
  const bool text = H5Tget_class(type) == H5T_STRING;
  // A compact scalar lies in the checksummed header. A text may be too long for that.
  if (shape.empty() && !text) checked(H5Pset_layout(layout, H5D_COMPACT));
  if (shape.empty() || std::ranges::count(shape, 0U) > 0) return layout;

  std::vector<hsize_t> chunk(shape.begin(), shape.end());
  std::size_t row_bytes = H5Tget_size(type);
  for (std::size_t i = 1; i < shape.size(); ++i) row_bytes *= shape[i];
  // Chunks of equal size leave the last one nearly full.
  const std::size_t chunks = (shape[0] * row_bytes + chunk_bytes - 1) / chunk_bytes;
  chunk[0] = (shape[0] + chunks - 1) / chunks;
  checked(H5Pset_chunk(layout, static_cast<int>(chunk.size()), chunk.data()));
  // Numbers are not compressed, but wrapped for zlib's checksum. HDF5's own Fletcher-32 passes a
  // chunk that has turned to zeros, which is how file systems lose data.
  checked(H5Zfilter_avail(H5Z_FILTER_DEFLATE) > 0 ? H5Pset_deflate(layout, text ? 1 : 0)
                                                  : H5Pset_fletcher32(layout));
  return layout;
}

}  // namespace

Handle::Handle(hid_t id) : id_(checked(id)) {}

Handle::~Handle() {
  if (id_ >= 0) H5Idec_ref(id_);
}

void Handle::close() { checked(H5Idec_ref(std::exchange(id_, H5I_INVALID_HID))); }

template <>
hid_t type_of<double>() {
  return H5T_NATIVE_DOUBLE;
}

template <>
hid_t type_of<std::int64_t>() {
  return H5T_NATIVE_INT64;
}

template <>
hid_t type_of<std::int32_t>() {
  return H5T_NATIVE_INT32;
}

Handle string_type(std::size_t width) {
  Handle type(H5Tcopy(H5T_C_S1));
  checked(H5Tset_size(type, std::max<std::size_t>(width, 1)));
  checked(H5Tset_strpad(type, H5T_STR_NULLPAD));
  checked(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

Handle enum_type(const std::vector<std::string>& names) {
  Handle type(H5Tenum_create(H5T_NATIVE_INT8));
  std::int8_t value = 0;
  for (const std::string& name : names) {
    checked(H5Tenum_insert(type, name.c_str(), &value));
    ++value;
  }
  return type;
}

Shape Dataset::shape() const {
  const Handle space(H5Dget_space(handle_));
  std::vector<hsize_t> extents(checked(H5Sget_simple_extent_ndims(space)));
  checked(H5Sget_simple_extent_dims(space, extents.data(), nullptr));
  return {extents.begin(), extents.end()};
}

/// The spaces in memory and in the file.
std::pair<Handle, Handle> Dataset::select(std::size_t first, std::size_t count) const {
  Shape rows = shape();
  Handle in_file(H5Dget_space(handle_));
  if (!rows.empty()) {
    rows[0] = count;
    const std::vector<hsize_t> extents(rows.begin(), rows.end());
    std::vector<hsize_t> start(rows.size(), 0);
    start[0] = first;
    checked(H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, extents.data(),
                                nullptr));
  }
  return {space_of(rows), std::move(in_file)};
}

void Dataset::write_rows(std::size_t first, std::size_t count, hid_t type, const void* data) const {
  const auto [in_memory, in_file] = select(first, count);
  if (H5Sget_select_npoints(in_memory) == 0) return;
  checked(H5Dwrite(handle_, type, in_memory, in_file, H5P_DEFAULT, data));
  // Otherwise the last chunks are written on closing, where a destructor would hide a failure.
  const Shape all = shape();
  if (all.empty() || first + count == all[0]) checked(H5Dflush(handle_));
}

void Dataset::read_rows(std::size_t first, std::size_t count, hid_t type, void* data) const {
  const auto [in_memory, in_file] = select(first, count);
  if (H5Sget_select_npoints(in_memory) == 0) return;
  checked(H5Dread(handle_, type, in_memory, in_file, H5P_DEFAULT, data));
}

void Dataset::write_strings(std::size_t first, const std::vector<std::string>& strings) const {
  const std::size_t width = H5Tget_size(type());
  std::string padded(strings.size() * width, '\0');
  for (std::size_t i = 0; i < strings.size(); ++i) strings[i].copy(&padded[i * width], width);
  write_rows(first, strings.size(), type(), padded.data());
}

std::vector<std::string> Dataset::read_strings(std::size_t first, std::size_t count) const {
  const std::size_t width = H5Tget_size(type());
  std::string padded(count * width, '\0');
  read_rows(first, count, string_type(width), padded.data());
  std::vector<std::string> strings;
  for (std::size_t i = 0; i < count; ++i) {
    const std::string_view field(&padded[i * width], width);
    strings.emplace_back(field.substr(0, field.find_last_not_of('\0') + 1));
  }
  return strings;
}

File File::create(const std::filesystem::path& path) {
  const Handle access = file_access();
  return File(Handle(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access)));
}

File File::open(const std::filesystem::path& path) {
  const Handle access = file_access();
  return File(Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access)));
}

Dataset File::add(const std::string& name, hid_t type, const Shape& shape) const {
  const Handle links(H5Pcreate(H5P_LINK_CREATE));
  checked(H5Pset_create_intermediate_group(links, 1));
  return Dataset(Handle(H5Dcreate2(handle_, name.c_str(), type, space_of(shape), links,
                                   layout_for(type, shape), H5P_DEFAULT)));
}

// HDF5 looks for the source of a virtual dataset beside the file that names it, and then in the
// reader's working directory. So only a name that is unique keeps another run's rows out.
void File::add_view(const std::string& name, const std::string& source, const std::string& shown,
                    const Shape& shape, std::size_t first_column) const {
  const std::vector<hsize_t> extents(shape.begin(), shape.end());
  const auto selection = [&](std::size_t skipped) {
    Handle space = space_of({shape.at(0), skipped + shape.at(1)});
    const std::vector<hsize_t> start{0, skipped};
    checked(
        H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, extents.data(), nullptr));
    return space;
  };
  const Handle space = selection(0);
  const Handle layout(H5Pcreate(H5P_DATASET_CREATE));
  const double unknown = std::numeric_limits<double>::quiet_NaN();
  checked(H5Pset_fill_value(layout, type_of<double>(), &unknown));
  checked(H5Pset_virtual(layout, space, source.c_str(), shown.c_str(), selection(first_column)));
  Handle(
      H5Dcreate2(handle_, name.c_str(), type_of<double>(), space, H5P_DEFAULT, layout, H5P_DEFAULT))
      .close();
}

bool File::has(const std::string& name) const {
  return checked(H5Lexists(handle_, name.c_str(), H5P_DEFAULT)) > 0;
}

Dataset File::dataset(const std::string& name) const {
  return Dataset(Handle(H5Dopen2(handle_, name.c_str(), H5P_DEFAULT)));
}

std::vector<std::string> File::list(const std::string& group) const {
  std::vector<std::string> names;
  if (!has(group)) return names;
  const Handle top(H5Gopen2(handle_, group.c_str(), H5P_DEFAULT));
  const auto collect = [](hid_t, const char* name, const H5L_info_t*, void* all) -> herr_t {
    static_cast<std::vector<std::string>*>(all)->emplace_back(name);
    return 0;
  };
  checked(H5Lvisit(top, H5_INDEX_NAME, H5_ITER_INC, collect, &names));
  std::erase_if(names, [&](const std::string& name) {
    return H5Iget_type(Handle(H5Oopen(top, name.c_str(), H5P_DEFAULT))) != H5I_DATASET;
  });
  return names;
}

void File::write_text(const std::string& name, const std::string& text) const {
  const Dataset target = add(name, string_type(text.size()), {});
  write_attribute(target.id(), "crc32", crc32_of(text));
  target.write_strings(0, {text});
}

std::string File::read_text(const std::string& name) const {
  const Dataset source = dataset(name);
  std::string text = source.read_strings(0, 1).front();
  if (read_attribute(source.id(), "crc32") != crc32_of(text)) {
    throw StoreError("the checksum of " + name + " is wrong");
  }
  return text;
}

void File::write_texts(const std::string& name, const std::vector<std::string>& texts) const {
  std::size_t width = 0;
  for (const std::string& text : texts) width = std::max(width, text.size());
  add(name, string_type(width), {texts.size()}).write_strings(0, texts);
}

std::vector<std::string> File::read_texts(const std::string& name) const {
  const Dataset source = dataset(name);
  return source.read_strings(0, source.shape().at(0));
}

void write_attribute(hid_t object, const char* name, std::int64_t value) {
  const Handle attribute(
      H5Acreate2(object, name, H5T_STD_I64LE, space_of({}), H5P_DEFAULT, H5P_DEFAULT));
  checked(H5Awrite(attribute, H5T_NATIVE_INT64, &value));
}

std::int64_t read_attribute(hid_t object, const char* name) {
  const Handle attribute(H5Aopen(object, name, H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) != 1) {
    throw StoreError(std::string(name) + " is not one number");
  }
  std::int64_t value = 0;
  checked(H5Aread(attribute, H5T_NATIVE_INT64, &value));
  return value;
}

}  // namespace hjmad::h5
