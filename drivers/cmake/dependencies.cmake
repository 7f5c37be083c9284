# Everything that the build needs from elsewhere. The Python module alone needs only the first part.

include(CheckCXXSourceCompiles)
include(${CMAKE_CURRENT_LIST_DIR}/provide.cmake)

set(compiler "${CMAKE_CXX_COMPILER} (${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION})")
if((CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 11) OR
   (CMAKE_CXX_COMPILER_ID STREQUAL Clang AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 14))
  hjmad_lack("GCC 11 or Clang 14, or later: ${compiler} is too old.\n   Load a newer one, set CC \
and CXX to it, and configure in an empty folder.")
else()
  # On a cluster, a new compiler often takes its standard library from the system's old GCC.
  check_cxx_source_compiles("#include <charconv>
    int main() { const char* s = \"1\"; double x; std::from_chars(s, s + 1, x); }"
    HJMAD_HAS_RECENT_STANDARD_LIBRARY)
  if(NOT HJMAD_HAS_RECENT_STANDARD_LIBRARY)
    unset(HJMAD_HAS_RECENT_STANDARD_LIBRARY CACHE)
    hjmad_lack("The standard library of GCC 11 or later: that of ${compiler} is too old.\n   \
Load a newer GCC as well. Clang takes it with -DCMAKE_CXX_FLAGS=--gcc-toolchain=FOLDER.")
  endif()
endif()
hjmad_report_lacks()

find_package(Threads REQUIRED)

hjmad_provide(fmt TARGET fmt::fmt OLDEST 9
  URL https://github.com/fmtlib/fmt/archive/refs/tags/10.1.1.tar.gz
  SHA256 78b8c0a72b1c35e4443a7e308df52498252d1cefc2b08c9a97bc9ee6cfe61f8b
  INCLUDE include HEADER fmt/format.h SOURCES src/format.cc)
hjmad_provide(Eigen3 TARGET Eigen3::Eigen OLDEST 3.4
  URL https://gitlab.com/libeigen/eigen/-/archive/3.4.0/eigen-3.4.0.tar.bz2
  SHA256 b4c198460eba6f28d34894e3a5710998818515104d6e74e5cc331ce31e46e626
  INCLUDE . HEADER Eigen/Core)
hjmad_provide(Random123 TARGET Random123::Random123 WITHOUT_PACKAGE
  URL https://github.com/DEShawResearch/random123/archive/refs/tags/v1.14.0.tar.gz
  SHA256 effafd8656b18030b2a5b995cd3650c51a7c45052e6e1c21e48b9fa7a59d926e
  INCLUDE include HEADER Random123/philox.h)

if(NOT HJMAD_PROGRAM)
  hjmad_report_lacks()
  return()
endif()

hjmad_provide(CLI11 TARGET CLI11::CLI11 OLDEST 2.1
  URL https://github.com/CLIUtils/CLI11/archive/refs/tags/v2.4.1.tar.gz
  SHA256 73b7ec52261ce8fe980a29df6b4ceb66243bb0b779451dbd3d014cfec9fdbb58
  INCLUDE include HEADER CLI/CLI.hpp)
hjmad_provide(tomlplusplus TARGET tomlplusplus::tomlplusplus OLDEST 3.3
  URL https://github.com/marzer/tomlplusplus/archive/refs/tags/v3.4.0.tar.gz
  SHA256 8517f65938a4faae9ccf8ebb36631a38c1cadfb5efa85d9a72e15b9e97d25155
  INCLUDE include HEADER toml++/toml.h)
hjmad_provide(nlohmann_json TARGET nlohmann_json::nlohmann_json OLDEST 3.9
  URL https://github.com/nlohmann/json/archive/refs/tags/v3.11.3.tar.gz
  SHA256 0d8ef5af7f9794e3263480193c491549b2ba6cc74bb018906202ada498a79406
  INCLUDE include HEADER nlohmann/json.hpp)
# Any installed RE2 will do. Its sources must be from before June 2023, when it took on Abseil.
hjmad_provide(re2 TARGET re2::re2 WITHOUT_PACKAGE LIBRARY re2
  URL https://github.com/google/re2/archive/refs/tags/2022-06-01.tar.gz
  SHA256 f89c61410a072e5cbcf8c27e3a778da7d6fd2f2b5b1445cd4f4508bee946ab0f
  INCLUDE . HEADER re2/re2.h SOURCES re2/*.cc re2/unicode_groups.cc util/rune.cc util/strutil.cc
                                     re2/stringpiece.cc)
hjmad_provide(ZLIB TARGET ZLIB::ZLIB WITHOUT_PACKAGE LIBRARY z
  URL https://github.com/madler/zlib/releases/download/v1.3.1/zlib-1.3.1.tar.gz
  SHA256 9a93b2b7dfdac77ceba5a558a580e74667dd6fede4585b91eefb60f03b72df23
  INCLUDE . HEADER zlib.h SOURCES adler32.c crc32.c inffast.c inflate.c inftrees.c zutil.c)

# These three are the site's to provide.
function(hjmad_require name found version oldest)
  if(oldest)
    string(APPEND name " ${oldest} or later")
  endif()
  set(cure "Load its module, or name its folder with -DCMAKE_PREFIX_PATH=FOLDER.")
  if(version AND version VERSION_LESS oldest)
    hjmad_lack("${name}: version ${version} is too old.\n   ${cure}")
  elseif(NOT found)
    hjmad_lack("${name}: it was not found.\n   ${cure}")
  endif()
endfunction()

find_package(MPI COMPONENTS C)
hjmad_require("MPI" "${MPI_FOUND}" "${MPI_C_VERSION}" 3.0)
find_package(HDF5 COMPONENTS C)
hjmad_require("HDF5" "${HDF5_FOUND}" "${HDF5_VERSION}" 1.10.7)
if(POLICY CMP0167)
  cmake_policy(SET CMP0144 NEW)  # Modules set BOOST_ROOT,
  cmake_policy(SET CMP0167 OLD)  # and some have no CMake package.
endif()
find_package(Boost COMPONENTS serialization)
hjmad_require("Boost.Serialization" "${Boost_FOUND}" "${Boost_VERSION}" 1.66)
hjmad_report_lacks()

target_compile_definitions(MPI::MPI_C INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
if(HDF5_IS_PARALLEL)  # As most sites build it. Its header includes MPI's.
  target_link_libraries(HDF5::HDF5 INTERFACE MPI::MPI_C)
endif()
