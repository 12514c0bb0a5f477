# SPDX-License-Identifier: Apache-2.0
# The other scripts of this folder are for scripts/check-engines and scripts/bench.
find_package(doctest REQUIRED)

foreach(name IN ITEMS runtime engines)
  add_executable(${name}_test ${name}_test.cpp)
  target_compile_options(${name}_test PRIVATE -O0)
  target_link_libraries(${name}_test PRIVATE unit_main condroid_runtime)
  add_test(NAME unit.${name} COMMAND ${name}_test)
  set_tests_properties(unit.${name} PROPERTIES LABELS unit)
endforeach()

# Programs of the test image.
foreach(name IN ITEMS debuggerd logd property_service unshare_cgroup)
  add_executable(${name} ${name}.cpp)
  target_link_options(${name} PRIVATE -static)
endforeach()

guest_test(wrapper KERNELS 6.1 LONG binderfs rust)
guest_test(pods KERNELS 6.12 LONG 6.1 newest)
guest_test(servers KERNELS 6.12 LONG 6.1 newest)
guest_test(devices KERNELS 6.12 LONG binderfs rust)
guest_test(advice KERNELS 6.1 LONG binderfs rust)
guest_test(binderfs LONG binderfs rust)
guest_test(crowd OPTIONS --memory 4096 --timeout 1800 LONG 6.12 binderfs rust)
