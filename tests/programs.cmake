# Tests, written in Python, that run whole programs: cutmap, VTU output and users' projects.

# The first Python on the PATH is often a private one that does not see the system's packages.
if(NOT CUTMAP_PYTHON)
  foreach(candidate ${Python3_EXECUTABLE} python3 /usr/bin/python3)
    execute_process(COMMAND ${candidate} -c
      "import sys, matplotlib, meshio; assert sys.version_info >= (3, 10); print(sys.executable)"
      RESULT_VARIABLE status OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    if(status EQUAL 0)
      set(CUTMAP_PYTHON ${path} CACHE FILEPATH "A Python with meshio and matplotlib" FORCE)
      break()
    endif()
  endforeach()
endif()
if(NOT CUTMAP_PYTHON)
  message(STATUS "There is no Python 3.10 with meshio and matplotlib, so the cutmap program, "
    "VTU output and installation are not tested")
  return()
endif()

list(JOIN CUTMAP_DEAL_II_FLAVORS , flavors)
set(environment ${CUTMAP_MPI_ENVIRONMENT}
  CUTMAP_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}
  CUTMAP_FLAVORS=${flavors}
  PYTHONDONTWRITEBYTECODE=1
  PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}:${PROJECT_SOURCE_DIR}/examples/paper)
if(DEAL_II_WITH_MPI)
  list(APPEND environment CUTMAP_MPIEXEC=${DEAL_II_MPIEXEC})
endif()
if(TARGET cutmap)
  list(APPEND environment CUTMAP_HAS_PROGRAM=1)
endif()

# cutmap_add_python_tests(<module> <class>...) adds one test a unittest class.
function(cutmap_add_python_tests module)
  foreach(class IN LISTS ARGN)
    add_test(NAME ${module}.${class} COMMAND ${CUTMAP_PYTHON} -m unittest ${module}.${class})
    set_tests_properties(${module}.${class} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 1200)
  endforeach()
endfunction()

cutmap_add_test_objects(write_samples_objects output/write_samples.cc ${CUTMAP_FLAVOR})
add_executable(write_samples)
target_link_libraries(write_samples PRIVATE write_samples_objects)
cutmap_add_python_tests(output.vtu_test Library)

if(TARGET cutmap)
  cutmap_add_python_tests(output.vtu_test Program)
  cutmap_add_python_tests(program.program_test Options Formulas ParameterFiles)
  cutmap_add_python_tests(validation.geometries_test ToTolerance FixedRule)
  cutmap_add_python_tests(validation.paper_test Orders Robustness)
endif()

# downstream/lens.cc includes the README's first block of C++.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md)
file(READ ${PROJECT_SOURCE_DIR}/README.md readme)
string(REGEX MATCH "```cpp\n([^`]*)```" block "${readme}")
string(REGEX REPLACE "#include [^\n]*" "" code "${CMAKE_MATCH_1}")
file(CONFIGURE OUTPUT readme/readme_code.inc CONTENT "@code@" @ONLY)

cutmap_add_program(readme downstream/lens.cc)
target_include_directories(readme PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/readme)
add_test(NAME readme COMMAND readme)

cutmap_add_python_tests(downstream.downstream_test Fetched)
set_tests_properties(downstream.downstream_test.Fetched PROPERTIES PROCESSORS 2)
if(CUTMAP_INSTALL)
  cutmap_add_python_tests(downstream.downstream_test Installed Packaged)
  # Both write the build folder's list of installed files.
  set_tests_properties(downstream.downstream_test.Installed downstream.downstream_test.Packaged
    PROPERTIES RESOURCE_LOCK install_manifest)
endif()
