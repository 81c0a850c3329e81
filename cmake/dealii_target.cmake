# Defines viscoflume::dealii, which carries deal.II's headers, definitions and library.
#
# deal_ii_setup_target() would also impose the flags that deal.II was built with (-g, -std=c++17 and
# its warnings), and passes nothing on to a library's users. VISCOFLUME_DEAL_II_BUILD is RELEASE or
# DEBUG.
if(TARGET viscoflume::dealii)
  return()
endif()

add_library(viscoflume::dealii INTERFACE IMPORTED GLOBAL)
if(NOT TARGET ${DEAL_II_TARGET_${VISCOFLUME_DEAL_II_BUILD}})
  include(${DEAL_II_TARGET_CONFIG})
endif()
if(DEAL_II_VERSION VERSION_LESS 9.5)
  set(viscoflume_dealii_includes ${DEAL_II_INCLUDE_DIRS})
  list(FILTER viscoflume_dealii_includes EXCLUDE REGEX "^/+(usr/+)?include/*$")
  target_include_directories(viscoflume::dealii INTERFACE ${viscoflume_dealii_includes})
  target_compile_definitions(viscoflume::dealii INTERFACE
    ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${VISCOFLUME_DEAL_II_BUILD}})
endif()
if(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.7) # its headers insist on its own instruction set
  string(REGEX MATCHALL "-m(arch=|avx|sse|fma)[^ ]*" viscoflume_dealii_flags "${DEAL_II_CXX_FLAGS}")
  target_compile_options(viscoflume::dealii INTERFACE ${viscoflume_dealii_flags})
endif()
target_link_libraries(viscoflume::dealii INTERFACE ${DEAL_II_TARGET_${VISCOFLUME_DEAL_II_BUILD}})
