# SPDX-License-Identifier: Apache-2.0
# The other stories of this folder are for scripts/check-engines and scripts/bench.
find_package(doctest REQUIRED)

add_executable(runtime_test runtime_test.cpp)
target_compile_options(runtime_test PRIVATE -O0)
target_link_libraries(runtime_test PRIVATE unit_main condroid_runtime)
add_test(NAME unit.runtime COMMAND runtime_test)
set_tests_properties(unit.runtime PROPERTIES LABELS unit)

guest_test(wrapper KERNELS 6.1)
