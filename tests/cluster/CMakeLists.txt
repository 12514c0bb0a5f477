# SPDX-License-Identifier: Apache-2.0
# The scripts of this folder are for scripts/check-cluster.
add_compile_options(-O0)

add_executable(lookups lookups.cpp)
target_link_libraries(lookups PRIVATE condroid_binder)
unit_test(pod condroid_runtime)
if(CONDROID_NODE)
  unit_test(node condroid_node)
endif()
