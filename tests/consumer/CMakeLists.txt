# A project of its own, which sees only the installed hjmad.
cmake_minimum_required(VERSION 3.20)
project(consumer LANGUAGES CXX)

find_package(hjmad 0.1 REQUIRED)
add_executable(valley valley.cpp)
target_link_libraries(valley PRIVATE hjmad::hjmad)
add_executable(released released.cpp)
target_link_libraries(released PRIVATE hjmad::hjmad)
