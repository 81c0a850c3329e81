# Debian's modules belong to its own Python, which may not be the first on the PATH.
if(NOT Python_EXECUTABLE AND NOT DEFINED ENV{VIRTUAL_ENV} AND EXISTS /etc/debian_version)
  find_program(Python_EXECUTABLE python3 PATHS /usr/bin NO_DEFAULT_PATH)
endif()
find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  find_package(pybind11 2.10 QUIET CONFIG)
endif()
if(NOT pybind11_FOUND)
  message(STATUS "pybind11 or Python's headers were not found, so there is no Python package")
  return()
endif()

set(package ${PROJECT_BINARY_DIR}/python/viscoflume)
pybind11_add_module(viscoflume_python NO_EXTRAS core.cc)
target_link_libraries(viscoflume_python PRIVATE viscoflume::viscoflume)
viscoflume_set_flags(viscoflume_python)
set_target_properties(viscoflume_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH_USE_LINK_PATH ON)
if(BUILD_SHARED_LIBS) # from lib/pythonX/site-packages/viscoflume
  set_target_properties(viscoflume_python PROPERTIES
    INSTALL_RPATH "$ORIGIN/../../../../${CMAKE_INSTALL_LIBDIR}")
endif()

file(GLOB modules CONFIGURE_DEPENDS viscoflume/*.py viscoflume/*.pyi viscoflume/py.typed)
list(TRANSFORM modules REPLACE ".*/" ${package}/ OUTPUT_VARIABLE copies)
add_custom_command(OUTPUT ${copies} DEPENDS ${modules}
  COMMAND ${CMAKE_COMMAND} -E copy ${modules} ${package})
add_custom_target(viscoflume_python_modules DEPENDS ${copies})
add_dependencies(viscoflume_python viscoflume_python_modules)

# Where Python looks under a prefix differs with the prefix, which is known only when installing.
set(VISCOFLUME_PYTHON_DIRECTORY "" CACHE STRING "Where the Python package goes, from the prefix")
install(CODE "
  set(python_directory \"${VISCOFLUME_PYTHON_DIRECTORY}\")
  if(NOT python_directory)
    execute_process(COMMAND \"${Python_EXECUTABLE}\" \"${CMAKE_CURRENT_SOURCE_DIR}/site_directory.py\"
      \"\${CMAKE_INSTALL_PREFIX}\" OUTPUT_VARIABLE python_directory OUTPUT_STRIP_TRAILING_WHITESPACE)
  endif()")
install(TARGETS viscoflume_python DESTINATION "\${python_directory}/viscoflume" OPTIONAL)
install(FILES ${copies} DESTINATION "\${python_directory}/viscoflume" OPTIONAL)
