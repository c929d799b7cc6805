# Tests, written in Python, that run whole programs: cutmap, VTU output and users' projects.

# The first Python on the PATH is often a private one that does not see the system's packages.
if(NOT CUTMAP_PYTHON)
  foreach(candidate ${Python3_EXECUTABLE} python3 /usr/bin/python3)
    execute_process(COMMAND ${candidate} -c
      "import sys, meshio; assert sys.version_info >= (3, 10); print(sys.executable)"
      RESULT_VARIABLE status OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
    if(status EQUAL 0)
      set(CUTMAP_PYTHON ${path} CACHE FILEPATH "A Python with meshio" FORCE)
      break()
    endif()
  endforeach()
endif()
if(NOT CUTMAP_PYTHON)
  set(no_python "there is no Python 3.10 with meshio")
  message(STATUS "The cutmap program, VTU output and installation are not tested: ${no_python}")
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
if(DEAL_II_WITH_P4EST AND DEAL_II_WITH_TRILINOS)
  list(APPEND environment CUTMAP_HAS_P4EST_AND_TRILINOS=1)
endif()

# cutmap_add_python_tests(<module> <class>... [SLOW] [SKIP <reason>] [TUTORIAL <name>]) adds one test
# per unittest class. The tutorial's name reaches the test as CUTMAP_TUTORIAL.
function(cutmap_add_python_tests module)
  cmake_parse_arguments(PARSE_ARGV 1 test SLOW "SKIP;TUTORIAL" "")
  foreach(class IN LISTS test_UNPARSED_ARGUMENTS)
    string(JOIN . name ${module} ${class} ${test_TUTORIAL})
    if(no_python OR test_SKIP)
      cutmap_skip_test(${name} "${no_python} ${test_SKIP}")
    else()
      add_test(NAME ${name} COMMAND ${CUTMAP_PYTHON} -m unittest ${module}.${class})
      set_tests_properties(${name} PROPERTIES
        ENVIRONMENT "${environment};CUTMAP_TUTORIAL=${test_TUTORIAL}"
        TIMEOUT 1200 SKIP_REGULAR_EXPRESSION "OK .skipped=")
    endif()
    if(test_SLOW)
      set_tests_properties(${name} PROPERTIES LABELS slow)
    endif()
  endforeach()
endfunction()

# Sets the variable to a SKIP argument if Python lacks one of the modules.
function(cutmap_skip_without_modules variable modules)
  execute_process(COMMAND ${CUTMAP_PYTHON} -c "import ${modules}"
    RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
  if(NOT status EQUAL 0)
    set(${variable} SKIP "Python cannot import ${modules}" PARENT_SCOPE)
  endif()
endfunction()

cutmap_add_python_tests(layout_test Layout)

cutmap_add_test_program(write_samples ${CUTMAP_FLAVOR} output/write_samples.cc)
add_dependencies(quick_tests write_samples)
cutmap_add_python_tests(output.vtu_test Library)

if(TARGET cutmap)
  add_dependencies(quick_tests cutmap)
else()
  set(no_program SKIP "the cutmap program is not built")
endif()
cutmap_add_python_tests(output.vtu_test Program ${no_program})
cutmap_add_python_tests(program.program_test Options Formulas Parts ParameterFiles ${no_program})
cutmap_skip_without_modules(no_writers "nibabel, tifffile")
cutmap_skip_without_modules(no_plots matplotlib)
cutmap_add_python_tests(program.images_test ImageFiles SLOW ${no_program} ${no_writers})
cutmap_add_python_tests(validation.geometries_test FixedRule ToTolerance OnSimplices SLOW ${no_program})
cutmap_add_python_tests(validation.paper_test Orders Robustness SLOW ${no_program} ${no_plots})

include(tutorials/tutorials.cmake)

# The downstream tests build this file. The target gives editors and clang-tidy its command.
cutmap_add_test_program(poisson ${CUTMAP_FLAVOR} EXCLUDE_FROM_ALL downstream/poisson.cc)

if(NOT CUTMAP_INSTALL)
  set(no_install SKIP "CUTMAP_INSTALL is off")
endif()
cutmap_add_python_tests(downstream.downstream_test Fetched SLOW)
cutmap_add_python_tests(downstream.downstream_test Installed Packaged SLOW ${no_install})
cutmap_add_python_tests(downstream.releases_test Release1 Release2 SLOW ${no_install})
set_tests_properties(downstream.downstream_test.Fetched PROPERTIES PROCESSORS 2)
# Installing writes to the build folder. These tests must take turns, so they start first.
set_tests_properties(downstream.downstream_test.Installed downstream.downstream_test.Packaged
  downstream.releases_test.Release1 downstream.releases_test.Release2
  PROPERTIES RESOURCE_LOCK build_folder COST 1000)
