# The core's tests under AddressSanitizer and UBSan, and threads under ThreadSanitizer.

include(CheckCXXSourceCompiles)

function(cutmap_check_sanitizer sanitizers result)
  set(CMAKE_REQUIRED_FLAGS -fsanitize=${sanitizers})
  check_cxx_source_compiles("int main() {}" ${result})
endfunction()

cutmap_check_sanitizer(address,undefined CUTMAP_HAVE_ADDRESS_SANITIZER)
if(CUTMAP_HAVE_ADDRESS_SANITIZER)
  cutmap_add_core_tests(core_tests_sanitized cutmap_core_sanitized ${core_tests})
  set_target_properties(core_tests_sanitized PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  # The long runs would take a quarter of an hour here, so only a few placements run.
  cutmap_discover_tests(core_tests_sanitized slow
    TEST_PREFIX sanitized. TEST_FILTER -Sweep.*:SweepSimplices.HaveOrder*)
  add_test(NAME sanitized.Sweep.ThroughTangency
    COMMAND core_tests_sanitized --gtest_filter=Sweep.*ThroughTangency)
  set_tests_properties(sanitized.Sweep.ThroughTangency PROPERTIES
    LABELS slow ENVIRONMENT CUTMAP_PLACEMENTS=0:16)
else()
  cutmap_skip_test(sanitized.core_tests "the compiler has no AddressSanitizer")
endif()

cutmap_check_sanitizer(thread CUTMAP_HAVE_THREAD_SANITIZER)
if(CUTMAP_HAVE_THREAD_SANITIZER)
  set(sources ${CUTMAP_DEAL_II_SOURCES})
  list(FILTER sources EXCLUDE REGEX "/(output|(solver|motion)/[a-z]+)/[^/]*$")
  add_library(cutmap_thread_sanitized OBJECT EXCLUDE_FROM_ALL ${sources})
  cutmap_join_sources(cutmap_thread_sanitized "cc$")
  add_executable(thread_tests deal_ii/mesh/threads_test.cc)
  foreach(target cutmap_thread_sanitized thread_tests)
    cutmap_set_flags(${target})
    target_link_libraries(${target} PRIVATE
      cutmap_core_thread_sanitized CutMap::deal_ii_${CUTMAP_FLAVOR} Eigen3::Eigen)
  endforeach()
  set_target_properties(cutmap_thread_sanitized PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  target_include_directories(thread_tests PRIVATE .)
  target_link_libraries(thread_tests PRIVATE
    cutmap_thread_sanitized GTest::gtest GTest::gtest_main)
  # Under a sanitizer the compiler links all that deal.II lists, some of which cannot be loaded.
  target_link_options(thread_tests PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:--as-needed>)

  # The sanitizer needs a fixed layout of memory, which some kernels' random addresses break.
  execute_process(COMMAND setarch -R true RESULT_VARIABLE status OUTPUT_QUIET ERROR_QUIET)
  set(launcher "")
  if(status EQUAL 0)
    set(launcher setarch -R)
  endif()
  add_test(NAME sanitized.threads COMMAND ${launcher} $<TARGET_FILE:thread_tests>)
  set_tests_properties(sanitized.threads PROPERTIES LABELS slow PROCESSORS 2
    SKIP_REGULAR_EXPRESSION "ThreadSanitizer: unexpected memory mapping")
else()
  cutmap_skip_test(sanitized.threads "the compiler has no ThreadSanitizer")
endif()
