include(CheckCXXCompilerFlag)
include(CheckLinkerFlag)

check_cxx_compiler_flag(-march=native VISCOFLUME_HAS_MARCH_NATIVE)
# The default linker needs half a minute for deal.II.
check_linker_flag(CXX -fuse-ld=lld VISCOFLUME_HAS_LLD)
check_linker_flag(CXX -fuse-ld=gold VISCOFLUME_HAS_GOLD)

# The flags of the project's own targets. None reaches a user of the library.
function(viscoflume_set_flags target)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wpedantic -Wshadow -Wno-psabi
    # Without fused multiply-adds, scalar and SIMD code, and mirrored flows, agree to the last bit.
    -ffp-contract=off
    # These give up errno and floating-point traps, which nothing reads. NaN keeps its meaning.
    -fno-math-errno -fno-trapping-math
    -fno-semantic-interposition # lets a shared library inline its own functions
    $<$<CONFIG:>:-O3>
    $<$<BOOL:${VISCOFLUME_WERROR}>:-Werror>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # Or it copies a struct of packs with memcpy, and spills every register to do so.
    target_compile_options(${target} PRIVATE --param=sra-max-scalarization-size-Ospeed=4096)
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12\\.")
    # GCC 12 raises these inside its own <string> and <immintrin.h> (bugs 105651 and 105593).
    target_compile_options(${target} PRIVATE -Wno-restrict -Wno-maybe-uninitialized)
  endif()
  # From 9.7 on, deal.II refuses another instruction set than its own.
  if(VISCOFLUME_NATIVE AND VISCOFLUME_HAS_MARCH_NATIVE AND DEAL_II_VERSION VERSION_LESS 9.7)
    target_compile_options(${target} PRIVATE -march=native)
  endif()
  if(VISCOFLUME_HAS_LLD)
    target_link_options(${target} PRIVATE -fuse-ld=lld)
  elseif(VISCOFLUME_HAS_GOLD)
    target_link_options(${target} PRIVATE -fuse-ld=gold)
  endif()
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
endfunction()
