cmake_minimum_required(VERSION 3.21)
project(own_law LANGUAGES C CXX)

find_package(viscoflume REQUIRED)

add_executable(own_law own_law.cc)
target_link_libraries(own_law PRIVATE viscoflume::viscoflume)
