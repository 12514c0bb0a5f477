# SPDX-License-Identifier: Apache-2.0
add_library(condroid_policy STATIC
  binding.cpp
  cgroup.cpp
  cgroup_processes.cpp
  containers_json.cpp
  enter_container.cpp
  freezer.cpp
  hardware_files.cpp
  lock.cpp
  pins.cpp
  pod.cpp
  policy.cpp
  policy_store.cpp
  policy_table.cpp
  policy_view.cpp
  relay_records.cpp
  resolve.cpp
  server_records.cpp
  stack_sync.cpp
  start_container.cpp
)
target_link_libraries(condroid_policy
  PUBLIC condroid_base condroid_binder PkgConfig::libbpf
  PRIVATE nlohmann_json::nlohmann_json)

# The workers need these names, and nothing else of the policy.
add_library(condroid_channels STATIC hardware.cpp)
target_link_libraries(condroid_channels PUBLIC condroid_base)
target_link_libraries(condroid_policy PUBLIC condroid_channels)
