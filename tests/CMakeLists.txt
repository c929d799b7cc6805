# Tests of the method, without deal.II. Suites named Sweep* also run under ASan and UBSan.
set(core_tests
  quadrature/compression_test.cc
)

# Tests that include deal.II. They form one program, and `test_<file name>` builds one alone.
set(deal_ii_tests
)

find_package(GTest REQUIRED)
include(GoogleTest)

# Test code is compiled often and runs briefly, so it is hardly optimised.
function(cutmap_set_test_flags target)
  target_include_directories(${target} PRIVATE
    ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR}/source)
  target_link_libraries(${target} PRIVATE GTest::gtest)
  if(CUTMAP_FLAVOR STREQUAL "release")
    target_compile_options(${target} PRIVATE -Og
      $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  endif()
endfunction()

function(cutmap_discover_tests target)
  gtest_discover_tests(${target} ${ARGN}
    DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 120 PROPERTIES TIMEOUT 900)
endfunction()

function(cutmap_add_core_tests target core)
  add_executable(${target} ${ARGN} ${CUTMAP_EMPTY_SOURCE})
  cutmap_set_flags(${target})
  cutmap_set_test_flags(${target})
  target_link_libraries(${target} PRIVATE ${core} GTest::gtest_main)
endfunction()

cutmap_add_core_tests(core_tests cutmap_core ${core_tests})
cutmap_discover_tests(core_tests)

cutmap_add_core_tests(core_tests_sanitized cutmap_core_sanitized ${core_tests})
set_target_properties(core_tests_sanitized PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
cutmap_discover_tests(core_tests_sanitized TEST_PREFIX sanitized. TEST_FILTER Sweep*)

add_executable(library_tests ${CUTMAP_EMPTY_SOURCE})
target_link_libraries(library_tests PRIVATE GTest::gtest_main)
cutmap_discover_tests(library_tests)

foreach(source IN LISTS deal_ii_tests)
  get_filename_component(name ${source} NAME_WE)
  string(REGEX REPLACE "^test_|_test$" "" name ${name})
  add_library(test_${name}_objects OBJECT ${source})
  cutmap_link(test_${name}_objects)
  cutmap_set_test_flags(test_${name}_objects)
  target_link_libraries(library_tests PRIVATE test_${name}_objects)

  add_executable(test_${name} EXCLUDE_FROM_ALL)
  target_link_libraries(test_${name} PRIVATE test_${name}_objects GTest::gtest_main)
endforeach()
