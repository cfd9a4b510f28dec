find_package(doctest QUIET)
if(NOT doctest_FOUND)
  message(WARNING "The C++ tests need doctest (doctest-dev on Debian), and are left out.")
  return()
endif()

set(suites barrier concurrency estimation european fixings interface local_vol numerics pide revaluation term_structure)
list(TRANSFORM suites APPEND _test.cpp OUTPUT_VARIABLE suite_sources)
add_executable(merton76_tests main.cpp ${suite_sources} ${merton76_objects})
target_link_libraries(merton76_tests PRIVATE merton76_internals doctest::doctest)
target_compile_options(merton76_tests PRIVATE -Og)  # quicker to build
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

foreach(suite IN LISTS suites)
  add_test(NAME ${suite} COMMAND merton76_tests --test-suite=${suite})
  add_test(NAME ${suite}_baseline_simd COMMAND merton76_tests --test-suite=${suite})
  set_tests_properties(${suite}_baseline_simd PROPERTIES ENVIRONMENT MERTON76_SIMD=baseline)
endforeach()
