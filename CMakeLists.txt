cmake_minimum_required(VERSION 3.21)
project(viscoflume VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Shallow free-surface flows of viscoelastic fluids")

option(VISCOFLUME_NATIVE "Use all SIMD instructions of this machine; OFF runs on any of its kind" ON)
option(VISCOFLUME_WERROR "Treat compiler warnings as errors" OFF)
option(VISCOFLUME_TESTS "Build the tests, if GoogleTest is found" ${PROJECT_IS_TOP_LEVEL})

if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
  endif()
endif()

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
foreach(feature WITH_MPI WITH_P4EST WITH_MUPARSER TRILINOS_WITH_SACADO)
  if(NOT DEAL_II_${feature})
    message(FATAL_ERROR "viscoflume needs a deal.II that was configured with DEAL_II_${feature}")
  endif()
endforeach()
if((CMAKE_BUILD_TYPE STREQUAL "Debug" AND "DEBUG" IN_LIST DEAL_II_BUILD_TYPES)
    OR NOT "RELEASE" IN_LIST DEAL_II_BUILD_TYPES)
  set(VISCOFLUME_DEAL_II_BUILD DEBUG)
else()
  set(VISCOFLUME_DEAL_II_BUILD RELEASE)
endif()
include(cmake/dealii_target.cmake)
find_package(ZLIB REQUIRED)
find_library(MUPARSER_LIBRARY muparser) # or deal.II has it built in
find_path(GMSH_INCLUDE_DIR gmsh.h)
find_library(GMSH_LIBRARY gmsh)

include(GNUInstallDirs)
include(cmake/compiler.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS source/*.cc)
list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
# One unit for each Riemann solver and number type; see scheme/factory.h.
foreach(solver "2;true" "1;true" "2;false" "1;false")
  list(POP_FRONT solver dim elastic)
  foreach(number Pack double)
    string(REPLACE Pack "PackFor<${dim}>" number_type ${number})
    set(unit ${PROJECT_BINARY_DIR}/instances/${dim}d_${elastic}_${number}.cc)
    configure_file(source/scheme/instance.cc.in ${unit} @ONLY)
    list(APPEND sources ${unit})
  endforeach()
endforeach()
configure_file(include/viscoflume/version.h.in include/viscoflume/version.h)

add_library(viscoflume_library ${sources})
add_library(viscoflume::viscoflume ALIAS viscoflume_library)
set_target_properties(viscoflume_library PROPERTIES
  OUTPUT_NAME viscoflume EXPORT_NAME viscoflume POSITION_INDEPENDENT_CODE ON)
target_include_directories(viscoflume_library PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(viscoflume_library PUBLIC cxx_std_20)
target_link_libraries(viscoflume_library PUBLIC viscoflume::dealii PRIVATE ZLIB::ZLIB)
if(MUPARSER_LIBRARY AND NOT DEAL_II_FEATURE_MUPARSER_BUNDLED_CONFIGURED)
  target_link_libraries(viscoflume_library PRIVATE ${MUPARSER_LIBRARY})
endif()
if(GMSH_INCLUDE_DIR AND GMSH_LIBRARY)
  set_source_files_properties(source/formats/gmsh.cc PROPERTIES COMPILE_DEFINITIONS VISCOFLUME_WITH_GMSH)
  target_include_directories(viscoflume_library SYSTEM PRIVATE ${GMSH_INCLUDE_DIR})
  target_link_libraries(viscoflume_library PRIVATE ${GMSH_LIBRARY})
endif()
viscoflume_set_flags(viscoflume_library)

add_executable(viscoflume source/main.cc)
target_link_libraries(viscoflume PRIVATE viscoflume::viscoflume)
viscoflume_set_flags(viscoflume)

include(cmake/install.cmake)

if(VISCOFLUME_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
