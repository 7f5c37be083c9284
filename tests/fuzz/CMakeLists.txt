# libFuzzer on the project's own parsers. run.sh builds it, with coverage in all layers but the method.
target_compile_options(hjmad_method PRIVATE -fno-sanitize=fuzzer-no-link)

add_executable(fuzz EXCLUDE_FROM_ALL fuzz.cpp)
target_link_libraries(fuzz PRIVATE hjmad::convert hjmad::import hjmad::store hjmad::workers fmt::fmt)
target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
