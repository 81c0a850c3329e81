find_package(GTest)
if(NOT GTest_FOUND)
  message(STATUS "GoogleTest was not found, so there are no tests")
  return()
endif()

function(viscoflume_set_test_flags target)
  viscoflume_set_flags(${target})
  target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endfunction()

file(GLOB support CONFIGURE_DEPENDS support/*.cc)
viscoflume_add_instances(support double double)
add_library(test_support STATIC ${support})
target_link_libraries(test_support PUBLIC viscoflume::viscoflume GTest::gtest)
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PUBLIC TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
viscoflume_set_test_flags(test_support)

# The examples are compiled here only so that the linters see them; a test builds them as a user would.
add_library(linted_only OBJECT EXCLUDE_FROM_ALL ../examples/own_law/own_law.cc
  ../examples/dg0_step/dg0_step.cc ../examples/own_process/own_process.cc
  fuzz/fuzzer.cc ../source/formats/no_gdal.cc)
target_link_libraries(linted_only PRIVATE viscoflume::viscoflume)
viscoflume_set_flags(linted_only)

# These let Open MPI run as root, with more ranks than cores, and on this machine alone.
# Version 5 reads those that start with PRTE. MALLOC_PERTURB_ makes glibc spoil new and freed memory,
# so that a read of either fails at once, and not by chance.
set(environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo
  OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_hwloc_base_binding_policy=none
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe PRTE_MCA_hwloc_default_binding_policy=none
  MALLOC_PERTURB_=165
  VISCOFLUME=$<TARGET_FILE:viscoflume> VISCOFLUME_BUILD=${PROJECT_BINARY_DIR}
  PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=${PROJECT_SOURCE_DIR}/tools:${PROJECT_BINARY_DIR}/python)

# Each file is a program.
file(GLOB_RECURSE suites CONFIGURE_DEPENDS *_test.cc)
foreach(file ${suites})
  get_filename_component(name ${file} NAME_WE)
  add_executable(${name} ${file})
  target_link_libraries(${name} PRIVATE test_support)
  viscoflume_set_test_flags(${name})
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}")
endforeach()

# Blocks become single cells across ranks too.
add_test(NAME library_on_ranks COMMAND mpirun -np 3 $<TARGET_FILE:library_test> --gtest_filter=*AcrossRanks)
set_tests_properties(library_on_ranks PROPERTIES ENVIRONMENT "${environment}" PROCESSORS 3)

# Debian's modules belong to its own Python, which may not be the first on the PATH.
find_program(VISCOFLUME_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB scripts CONFIGURE_DEPENDS program/test_*.py)
foreach(file ${scripts})
  get_filename_component(name ${file} NAME_WE)
  add_test(NAME ${name} COMMAND ${VISCOFLUME_PYTHON} -m pytest -q -s -p no:cacheprovider
    --basetemp ${CMAKE_CURRENT_BINARY_DIR}/${name} ${file})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}")
endforeach()
# Ranks that share their cores with another test spend their time waiting for each other.
set_tests_properties(test_mpi test_restart test_layers test_hazards PROPERTIES PROCESSORS 3)

# A suite that hangs must not hold up the rest. Each needs about a minute at most, if optimised.
set(VISCOFLUME_TEST_SECONDS 600 CACHE STRING "The time limit of a suite of tests")
get_property(all_suites DIRECTORY PROPERTY TESTS)
set_tests_properties(${all_suites} PROPERTIES TIMEOUT ${VISCOFLUME_TEST_SECONDS})

# ctest -L quick  leaves out the long searches, and the tests of the program but that of its layout.
set(quick_suites ${all_suites})
list(FILTER quick_suites EXCLUDE REGEX "^test_|^(long_steps|combinations|laboratory_draws|column|collisions)_test$")
set_tests_properties(${quick_suites} test_layout PROPERTIES LABELS quick)
